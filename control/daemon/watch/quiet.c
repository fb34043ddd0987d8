#include "daemon/watch/quiet.h"

#include <stdio.h>

#include "text/printable.h"

/* A thread that /proc shows blocked, yet still in the wait that we ended, is stopped or is taking
 * a condition variable's mutex back; unless its own timeout is just about to fire. */
#define TO_LEAVE_IF_WOKEN tc_millis(2)
/* One that we cannot wake looks at the clock itself, at least every two seconds. */
#define TO_LEAVE_BY_ITSELF tc_millis(2500)
/* One that we cannot see is taken to be at work for this long, or until it waits again. */
#define UNSEEN_WORK tc_millis(100)
/* So is one that /proc hides, for this long after it last used a processor. */
#define HIDDEN_WORK tc_seconds(1)

/* Most stops are over within this. */
#define QUICK_STOP tc_nanos(400000)

struct tc_woken tc_woken_from(struct tc_waiter *waiter)
{
	return (struct tc_woken){ .waiter = waiter,
				  .owner = waiter->owner,
				  .token = waiter->token,
				  .state = waiter->state,
				  .wake_sent = true };
}

static void add_woken(struct tc_quiet *quiet, struct tc_woken one)
{
	quiet->is_quiet = false;
	quiet->last_wake = one.since = tc_real_now();
	TC_ARRAY_APPEND(quiet->woken, one);
	quiet->woken_together = quiet->woken.count;
	quiet->settling = false;
}

void tc_quiet_wake(struct tc_quiet *quiet, struct tc_waiter *waiter)
{
	struct tc_woken one = tc_woken_from(waiter);

	tc_solo_note_wake(&quiet->solo, waiter, quiet->is_quiet);
	one.wake_sent = tc_waiter_wake(waiter);
	add_woken(quiet, one);
}

void tc_quiet_follow(struct tc_quiet *quiet, struct tc_woken one)
{
	tc_solo_end(&quiet->solo);
	add_woken(quiet, one);
}

static bool is_stopped(const struct tc_process *process)
{
	struct tc_proc_facts facts;

	return tc_proc_facts(process->pid, &facts) && (facts.state == 'T' || facts.state == 't');
}

static bool is_done(struct tc_woken *one)
{
	/* A thread that has ended has no slot, but may have left work to others. */
	const struct tc_known_member *member =
		tc_member_known(one->waiter->set->members, one->owner);
	const bool has_slot = one->waiter->token == one->token && one->waiter->owner == one->owner;
	const tc_time real = tc_real_now();

	if (!member)
		return true;

	bool is_seen = member->process && !member->process->is_hidden;
	if (has_slot && tc_waiter_unmoved(one->waiter, one->state)) {
		/* It may have introduced itself since. */
		if (!one->wake_sent && tc_waiter_wake(one->waiter)) {
			one->wake_sent = true;
			one->since = real;
		}
		if (!one->wake_sent && member->process && is_stopped(member->process))
			return true;
		return tc_before(tc_add(one->since, one->wake_sent && is_seen ? TO_LEAVE_IF_WOKEN
									      : TO_LEAVE_BY_ITSELF),
				 real);
	}
	if (is_seen)
		return true;

	tc_time cpu_time = member->process ? tc_proc_cpu_time(member->process->pid) : TC_ZERO;
	if (!one->left || !tc_equal(cpu_time, one->cpu_time))
		one->since = real;
	one->left = true;
	one->cpu_time = cpu_time;
	/* A timer waits again before the thread that it woke has done anything. */
	return (has_slot && tc_waiter_pending(one->waiter) && one->waiter->state != one->state &&
		one->waiter->record.wake_by != TC_BY_TIMER_THREAD) ||
	       tc_before(tc_add(one->since, member->process ? HIDDEN_WORK : UNSEEN_WORK), real);
}

bool tc_quiet_all_left(struct tc_quiet *quiet)
{
	tc_waiters_take_changes(quiet->waiters);
	while (quiet->woken.count > 0 && is_done(&quiet->woken.at[quiet->woken.count - 1]))
		quiet->woken.count--;
	return quiet->woken.count == 0;
}

/* One that only an earlier daemon could see will soon show itself to this one, if it waits. */
static bool awaits_a_return(const struct tc_waiters *waiters)
{
	const tc_time until = waiters->members->returns_until;

	if (!tc_positive(until) || tc_before(until, tc_real_now()))
		return false;
	TC_EACH_WAITER(waiter, waiters)
		if (tc_waiter_pending(waiter) && tc_waiter_member(waiter)->is_returning &&
		    !tc_waiter_process(waiter))
			return true;
	return false;
}

static bool is_idle(struct tc_quiet *quiet)
{
	enum tc_solo_verdict verdict = tc_solo_judge(&quiet->solo);

	if (verdict != TC_SOLO_UNKNOWN)
		return verdict == TC_SOLO_IDLE;
	quiet->idle->is_hurried = tc_before(tc_real_now(), tc_add(quiet->last_wake, QUICK_STOP));
	return tc_idle_probe(quiet->idle) && !tc_waiters_take_changes(quiet->waiters);
}

bool tc_quiet_probe(struct tc_quiet *quiet)
{
	bool all_left = tc_quiet_all_left(quiet);

	tc_replies_drop_answered(quiet->replies);
	bool idle = all_left && !awaits_a_return(quiet->waiters) && is_idle(quiet);
	tc_members_search(quiet->waiters->members);
	if (quiet->idle->busy_pid)
		quiet->busy_pid = quiet->idle->busy_pid;
	quiet->awaits_reply = idle && tc_replies_awaited(quiet->replies);
	return quiet->is_quiet = idle && !quiet->awaits_reply;
}

bool tc_quiet_settled(struct tc_quiet *quiet)
{
	tc_time settle = quiet->waiters->store->state.settings.settle;

	if (!tc_positive(settle))
		return tc_quiet_probe(quiet);

	/* Probes that are far apart belong to different advances. */
	bool unbroken = quiet->settling && !tc_waiters_take_changes(quiet->waiters) &&
			tc_before(tc_real_now(), tc_add(quiet->last_probe, tc_millis(100)));
	quiet->settling = tc_quiet_probe(quiet);
	quiet->last_probe = tc_real_now();
	if (!unbroken || quiet->idle->anyone_ran)
		quiet->since = quiet->last_probe;
	return quiet->settling && !tc_before(quiet->last_probe, tc_add(quiet->since, settle));
}

/* One thread is asleep again sooner than we could be; several are better off with our core. */
static bool is_worth_spinning(const struct tc_quiet *quiet, tc_time waited)
{
	if (quiet->woken_together > 1)
		return tc_before(waited, tc_nanos(20000));
	return tc_before(waited, tc_nanos(100000)) ||
	       (tc_before(tc_real_now(), tc_add(quiet->last_wake, QUICK_STOP)) &&
		tc_proc_has_two_processors());
}

tc_time tc_quiet_pause(struct tc_quiet *quiet, tc_time since)
{
	tc_time waited = tc_sub(tc_real_now(), since);

	return is_worth_spinning(quiet, waited) ? TC_ZERO
						: tc_min(tc_scale(waited, 0.125), tc_millis(4));
}

json_t *tc_quiet_describe_busy(struct tc_quiet *quiet)
{
	json_t *who = quiet->awaits_reply ? tc_replies_describe_awaited(quiet->replies) : NULL;
	struct tc_proc_facts facts;
	char name[4 * sizeof(facts.name)];

	if (who || !tc_proc_facts(quiet->busy_pid, &facts))
		return who;
	return json_pack("{s:i,s:s}", "pid", tc_home_id(quiet->busy_pid), "program",
			 tc_printable(facts.name, name, sizeof(name)));
}

const char *tc_quiet_name_busy(struct tc_quiet *quiet)
{
	json_t *who = tc_quiet_describe_busy(quiet);
	const char *program, *peer = NULL;
	int pid;

	if (json_unpack(who, "{s:i,s:s,s?s}", "pid", &pid, "program", &program, "peer", &peer) < 0)
		return "one short-lived process after another";
	snprintf(quiet->busy_name, sizeof(quiet->busy_name), "%s (pid %d%s%s)", program, pid,
		 peer ? ", awaiting a reply from " : "", peer ? peer : "");
	json_decref(who);
	return quiet->busy_name;
}
