#include "daemon/watch/quiet.h"

#include <stdio.h>

#include "daemon/store/store.h"
#include "daemon/watch/idle.h"
#include "daemon/watch/replies.h"
#include "text/printable.h"

/* A thread that /proc shows blocked, yet still in the wait that we ended, is stopped or is taking
 * a condition variable's mutex back; unless its own timeout is just about to fire. */
#define TO_LEAVE_IF_WOKEN tc_millis(2)
/* One that we cannot wake looks at the clock itself, at least every two seconds. */
#define TO_LEAVE_BY_ITSELF tc_millis(2500)
/* One that we cannot see is taken to be at work for this long, or until it waits again. */
#define UNSEEN_WORK tc_millis(100)

static struct awaited {
	struct tc_waiter *waiter;
	uint32_t state;
	bool poked, left;
	tc_time since; /* real: when it was woken, or left */
} awaited[TC_SLOTS];
static size_t awaited_count, woken_together;

static bool was_quiet, awaits_reply;
static tc_time quiet_since, last_quiet;
static pid_t busy_pid;

void tc_quiet_wake(struct tc_waiter *waiter)
{
	uint32_t state = waiter->state;
	bool poked = tc_waiter_wake(waiter);

	if (awaited_count < TC_LENGTH(awaited))
		awaited[awaited_count++] =
			(struct awaited){ waiter, state, poked, false, tc_real_now() };
	woken_together = awaited_count;
	was_quiet = false;
}

static bool is_stopped(const struct tc_process *process)
{
	struct tc_proc_facts facts;

	return tc_proc_facts(process->pid, &facts) && (facts.state == 'T' || facts.state == 't');
}

static bool is_done(struct awaited *one, tc_time real)
{
	const struct tc_known_member *member = tc_member_known(one->waiter->owner);

	if (!member)
		return true;
	if (tc_waiter_unmoved(one->waiter, one->state)) {
		/* It may have introduced itself since. */
		if (!one->poked && tc_waiter_wake(one->waiter))
			*one = (struct awaited){ one->waiter, one->state, true, false, real };
		if (!one->poked && member->process && is_stopped(member->process))
			return true;
		return tc_before(tc_add(one->since, one->poked && member->process
							    ? TO_LEAVE_IF_WOKEN
							    : TO_LEAVE_BY_ITSELF),
				 real);
	}
	if (member->process)
		return true;
	if (!one->left)
		*one = (struct awaited){ one->waiter, one->state, one->poked, true, real };
	/* A timer waits again before the thread that it woke has done anything. */
	return (tc_waiter_pending(one->waiter) && one->waiter->state != one->state &&
		one->waiter->notice.poke != TC_POKE_BELL) ||
	       tc_before(tc_add(one->since, UNSEEN_WORK), real);
}

bool tc_quiet_all_left(void)
{
	tc_time real = tc_real_now();

	tc_waiters_take_changes();
	while (awaited_count > 0 && is_done(&awaited[awaited_count - 1], real))
		awaited_count--;
	return awaited_count == 0;
}

bool tc_quiet_probe(void)
{
	bool all_left = tc_quiet_all_left();

	tc_replies_drop_answered();
	bool idle = all_left && tc_idle_probe() && !tc_waiters_take_changes();
	if (tc_idle_busy_pid())
		busy_pid = tc_idle_busy_pid();
	awaits_reply = idle && tc_replies_awaited();
	return idle && !awaits_reply;
}

bool tc_quiet_settled(void)
{
	tc_time settle = tc_store.state.settings.settle;

	if (!tc_positive(settle))
		return tc_quiet_probe();

	/* Looks that are far apart belong to different advances. */
	bool unbroken = was_quiet && !tc_waiters_take_changes() &&
			tc_before(tc_real_now(), tc_add(last_quiet, tc_millis(100)));
	was_quiet = tc_quiet_probe();
	last_quiet = tc_real_now();
	if (!unbroken || tc_idle_anyone_ran())
		quiet_since = last_quiet;
	return was_quiet && !tc_before(last_quiet, tc_add(quiet_since, settle));
}

bool tc_quiet_is_settling(void)
{
	return was_quiet;
}

tc_time tc_quiet_pause(tc_time since)
{
	/* One thread is asleep again sooner than we could be; several are better off with our core.
	 */
	tc_time spin = tc_nanos(woken_together > 1 ? 20000 : 100000);
	tc_time waited = tc_sub(tc_real_now(), since);

	return tc_before(waited, spin) ? TC_ZERO : tc_min(tc_scale(waited, 0.125), tc_millis(4));
}

json_t *tc_quiet_describe_busy(void)
{
	json_t *who = awaits_reply ? tc_replies_describe_awaited() : NULL;
	struct tc_proc_facts facts;
	char name[4 * sizeof(facts.name)];

	if (who || !tc_proc_facts(busy_pid, &facts))
		return who;
	return json_pack("{s:i,s:s}", "pid", busy_pid, "program",
			 tc_printable(facts.name, name, sizeof(name)));
}

const char *tc_quiet_name_busy(void)
{
	static char text[512];
	json_t *who = tc_quiet_describe_busy();
	const char *program, *peer = NULL;
	int pid;

	if (json_unpack(who, "{s:i,s:s,s?s}", "pid", &pid, "program", &program, "peer", &peer) < 0)
		return "one short-lived process after another";
	snprintf(text, sizeof(text), "%s (pid %d%s%s)", program, pid,
		 peer ? ", awaiting a reply from " : "", peer ? peer : "");
	json_decref(who);
	return text;
}
