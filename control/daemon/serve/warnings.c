#include "daemon/serve/warnings.h"

#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "text/moment.h"

enum kind { UNATTENDED, BUSY, COALESCED, UNANSWERED };

/* One for each `tcctl run`. */
struct tc_warning {
	LIST_ENTRY(tc_warning) in_all;
	pid_t pid;
	int fd;
	unsigned given;	       /* a bit for each kind */
	tc_time waiting_since; /* real, or TC_NEVER */
	const struct tc_waiter *soonest;
	size_t sleepers;
};

void tc_warnings_on_exit(struct tc_process *process)
{
	struct tc_warning *warning = process->warning;

	if (!warning)
		return;
	process->warning = NULL;
	tc_proc_close(&warning->fd);
	LIST_REMOVE(warning, in_all);
	free(warning);
}

void tc_warnings_add(struct tc_warnings *warnings, struct tc_process *process, int fd)
{
	struct tc_warning *warning = malloc(sizeof(*warning));

	tc_warnings_on_exit(process);
	if (!warning || !tc_proc_keep_fd()) {
		free(warning);
		close(fd);
		return;
	}
	*warning = (struct tc_warning){ .pid = process->pid, .fd = fd, .waiting_since = TC_NEVER };
	LIST_INSERT_HEAD(&warnings->all, warning, in_all);
	process->warning = warning;
	process->joined_as = process->pid;
	warnings->next_check = TC_ZERO;
}

static struct tc_warning *warning_for(struct tc_process *process)
{
	struct tc_proc_facts facts;

	for (pid_t pid = process->pid; !process->joined_as; pid = facts.parent) {
		const struct tc_process *ancestor = tc_process_find(process->set, pid);

		if (ancestor && ancestor->joined_as)
			process->joined_as = ancestor->joined_as;
		else if (!tc_proc_facts(pid, &facts))
			process->joined_as = -1;
		if (process->joined_as)
			break;
	}

	const struct tc_process *run = tc_process_find(process->set, process->joined_as);
	return run ? run->warning : NULL;
}

static void find_sleepers(const struct tc_warnings *warnings, const struct tc_timeline *now)
{
	struct tc_warning *warning;

	LIST_FOREACH(warning, &warnings->all, in_all)
		warning->sleepers = 0;
	TC_EACH_WAITER(waiter, &warnings->mover->stepper.watch->waiters) {
		if (!tc_waiter_is_sleeper(waiter, now))
			continue;

		struct tc_process *process = tc_waiter_process(waiter);
		warning = process ? warning_for(process) : NULL;
		if (warning &&
		    (warning->sleepers++ == 0 ||
		     tc_before(tc_waiter_due(waiter, now), tc_waiter_due(warning->soonest, now))))
			warning->soonest = waiter;
	}
}

static bool is_due(const struct tc_warning *warning, enum kind kind)
{
	return warning && !(warning->given & 1U << kind);
}

/* The descriptor may be a full pipe, and the daemon must not block on it. */
static __attribute__((format(printf, 3, 4))) void give(struct tc_warning *warning, enum kind kind,
						       const char *format, ...)
{
	struct pollfd room = { .fd = warning->fd, .events = POLLOUT };
	char text[1024];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	warning->given |= 1U << kind;
	if (poll(&room, 1, 0) == 1)
		dprintf(warning->fd, "testclock: %s\n", text);
}

static const char *text_in(json_t *who, const char *key)
{
	return json_string_value(json_object_get(who, key));
}

static int pid_in(json_t *who)
{
	return (int)json_integer_value(json_object_get(who, "pid"));
}

/* That of the process's own `tcctl run`, or else the newest. */
static struct tc_warning *best_warning_for(const struct tc_warnings *warnings,
					   struct tc_process *process)
{
	struct tc_warning *own = process ? warning_for(process) : NULL;

	return own ? own : LIST_FIRST(&warnings->all);
}

static void warn_if_coalesced(void *context, const struct tc_waiter *waiter)
{
	const struct tc_warnings *warnings = context;
	const struct tc_coalescing *coalescing =
		&warnings->mover->stepper.store->state.settings.coalescing;

	if (!tc_positive(waiter->schedule.planned_step) || tc_positive(coalescing->step) ||
	    tc_traits_listed(&waiter->record.traits))
		return;

	struct tc_warning *warning = best_warning_for(warnings, tc_waiter_process(waiter));
	if (!is_due(warning, COALESCED))
		return;

	json_t *who = tc_waiter_describe(waiter);
	give(warning, COALESCED,
	     "%s (pid %d) wakes in %s every %s%s, so auto mode now wakes it less often; --exact "
	     "turns that off",
	     text_in(who, "program"), pid_in(who), text_in(who, "call"),
	     tc_span_format(waiter->schedule.period).text,
	     coalescing->whom == TC_COALESCE_IDLE ? " and seems to do nothing" : "");
	json_decref(who);
}

static void warn_of_unanswered(void *context, json_t *unanswered)
{
	const struct tc_warnings *warnings = context;
	const struct tc_stepper *stepper = &warnings->mover->stepper;
	json_t *who;
	size_t i;

	json_array_foreach(unanswered, i, who) {
		struct tc_warning *warning = best_warning_for(
			warnings, tc_process_find(&stepper->watch->processes, pid_in(who)));

		if (is_due(warning, UNANSWERED))
			give(warning, UNANSWERED,
			     "%s (pid %d) has had no reply from %s, and time goes on without one; "
			     "--reply-wait, now %s, says how long to wait",
			     text_in(who, "program"), pid_in(who), text_in(who, "peer"),
			     tc_span_format(stepper->store->state.settings.reply_wait).text);
	}
	json_decref(unanswered);
}

struct tc_automatic_hooks tc_warnings_hooks(struct tc_warnings *warnings)
{
	return (struct tc_automatic_hooks){ warn_if_coalesced, warn_of_unanswered, warnings };
}

static void warn_of_sleepers(const struct tc_store *store, struct tc_warning *warning,
			     const struct tc_timeline *now)
{
	tc_time due = tc_waiter_due(warning->soonest, now);
	struct tc_text after = tc_span_format(store->state.settings.warn_after);
	json_t *who = tc_waiter_describe(warning->soonest);
	char others[48] = "";

	if (warning->sleepers > 1)
		snprintf(others, sizeof(others), ", and %zu more after it", warning->sleepers - 1);
	give(warning, UNATTENDED,
	     "nobody has advanced clock '%s' for %s, and %s (pid %d) waits in %s until %s%s; "
	     "to release it: tcctl advance -c %s %s",
	     store->name, after.text, text_in(who, "program"), pid_in(who), text_in(who, "call"),
	     tc_moment_format(due).text, others, store->name,
	     tc_span_format(tc_round_up(tc_until(now->at[TC_WALL], due), tc_seconds(1))).text);
	json_decref(who);
}

/* With any grace, auto mode keeps pace with a program that stays busy. */
static void check_for_busy(const struct tc_warnings *warnings, tc_time real)
{
	const struct tc_mover *mover = warnings->mover;
	const struct tc_store *store = mover->stepper.store;
	tc_time after = store->state.settings.warn_after;
	struct tc_warning *warning;

	if (tc_positive(store->state.settings.grace) ||
	    tc_before(real, tc_add(tc_automatic_busy_since(&mover->automatic), after)))
		return;
	LIST_FOREACH(warning, &warnings->all, in_all)
		if (is_due(warning, BUSY))
			give(warning, BUSY,
			     "%s has stayed busy for %s, and with --grace 0 clock '%s' does not "
			     "move meanwhile; with any other grace it keeps pace with real time",
			     tc_quiet_name_busy(&mover->stepper.watch->quiet),
			     tc_span_format(after).text, store->name);
}

void tc_warnings_check(struct tc_warnings *warnings)
{
	const struct tc_mover *mover = warnings->mover;
	const struct tc_store *store = mover->stepper.store;
	tc_time after = store->state.settings.warn_after, real = tc_real_now();
	struct tc_timeline now = tc_page_writer_now(mover->stepper.page);
	struct tc_warning *warning;

	warnings->next_check = TC_NEVER;
	if (LIST_EMPTY(&warnings->all) || !tc_positive(after) ||
	    tc_equal(store->state.settings.grace, TC_NEVER))
		return;

	bool moving = now.rate[TC_WALL] != 0 || !tc_equal(now.at[TC_WALL], warnings->stood_at) ||
		      tc_mover_is_changing(mover) || tc_automatic_moves(&mover->automatic);
	warnings->stood_at = now.at[TC_WALL];
	find_sleepers(warnings, &now);
	LIST_FOREACH(warning, &warnings->all, in_all) {
		warning->waiting_since = !warning->sleepers ? TC_NEVER
					 : moving	    ? real
							    : tc_min(warning->waiting_since, real);
		if (is_due(warning, UNATTENDED) &&
		    !tc_before(real, tc_add(warning->waiting_since, after)))
			warn_of_sleepers(store, warning, &now);
	}
	check_for_busy(warnings, real);
	warnings->next_check = tc_add(real, tc_max(tc_scale(after, 0.1), tc_millis(10)));
}
