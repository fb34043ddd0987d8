#include "daemon/warnings.h"

#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "daemon/automatic.h"
#include "daemon/hands.h"
#include "daemon/jobs.h"
#include "daemon/report.h"
#include "daemon/store.h"
#include "text/moment.h"

/* One for each `tcctl run` that has yet to be warned. */
struct tc_warning {
	LIST_ENTRY(tc_warning) in_all;
	pid_t pid;
	int fd;
	tc_time waiting_since; /* real, or TC_NEVER */
	const struct tc_waiter *soonest;
	size_t sleepers;
};

static LIST_HEAD(, tc_warning) warnings;

static void drop(struct tc_warning *warning)
{
	tc_process_find(warning->pid)->warning = NULL;
	tc_proc_close(&warning->fd);
	LIST_REMOVE(warning, in_all);
	free(warning);
}

void tc_warnings_on_exit(const struct tc_process *process)
{
	if (process->warning)
		drop(process->warning);
}

void tc_warnings_add(struct tc_process *process, int fd)
{
	tc_warnings_on_exit(process);

	bool wanted = tc_positive(tc_store.state.settings.warn_after) &&
		      !tc_equal(tc_store.state.settings.grace, TC_NEVER);
	struct tc_warning *warning = wanted ? malloc(sizeof(*warning)) : NULL;
	if (!warning || !tc_proc_spend()) {
		free(warning);
		close(fd);
		return;
	}
	*warning = (struct tc_warning){ .pid = process->pid, .fd = fd, .waiting_since = TC_NEVER };
	LIST_INSERT_HEAD(&warnings, warning, in_all);
	process->warning = warning;
	process->joined_as = process->pid;
}

static struct tc_warning *warning_for(struct tc_process *process)
{
	struct tc_proc_facts facts;

	for (pid_t pid = process->pid; !process->joined_as; pid = facts.parent) {
		const struct tc_process *ancestor = tc_process_find(pid);

		if (ancestor && ancestor->joined_as)
			process->joined_as = ancestor->joined_as;
		else if (!tc_proc_facts(pid, &facts))
			process->joined_as = -1;
		if (process->joined_as)
			break;
	}

	const struct tc_process *run = tc_process_find(process->joined_as);
	return run ? run->warning : NULL;
}

static void find_sleepers(const struct tc_timeline *now)
{
	struct tc_warning *warning;

	LIST_FOREACH(warning, &warnings, in_all)
		warning->sleepers = 0;
	TC_EACH_WAITER(waiter) {
		if (!tc_waiter_is_sleeper(waiter, now))
			continue;

		struct tc_process *process = tc_member_known(waiter->owner)->process;
		warning = process ? warning_for(process) : NULL;
		if (warning &&
		    (warning->sleepers++ == 0 ||
		     tc_before(tc_waiter_due(waiter, now), tc_waiter_due(warning->soonest, now))))
			warning->soonest = waiter;
	}
}

/* The descriptor may be a full pipe, and the daemon must not block on it. */
static void give(const struct tc_warning *warning, const struct tc_timeline *now)
{
	tc_time due = tc_waiter_due(warning->soonest, now);
	json_t *who = tc_report_waiter(warning->soonest);
	struct pollfd room = { .fd = warning->fd, .events = POLLOUT };
	char others[48] = "";

	if (warning->sleepers > 1)
		snprintf(others, sizeof(others), ", and %zu more after it", warning->sleepers - 1);
	if (poll(&room, 1, 0) == 1)
		dprintf(warning->fd,
			"testclock: nobody has advanced clock '%s' for %s, and %s (pid %d) waits "
			"in %s until %s%s; "
			"to release it: tcctl advance -c %s %s\n",
			tc_store.name, tc_span_format(tc_store.state.settings.warn_after).text,
			json_string_value(json_object_get(who, "program")),
			(int)json_integer_value(json_object_get(who, "pid")),
			json_string_value(json_object_get(who, "call")), tc_moment_format(due).text,
			others, tc_store.name,
			tc_span_format(tc_round_up(tc_until(now->at[TC_WALL], due), tc_seconds(1)))
				.text);
	json_decref(who);
}

tc_time tc_warnings_check(void)
{
	static tc_time stood_at;
	tc_time after = tc_store.state.settings.warn_after, real = tc_real_now();
	struct tc_timeline now = tc_hands_now();

	if (LIST_EMPTY(&warnings))
		return TC_NEVER;

	bool moving = now.rate[TC_WALL] != 0 || !tc_equal(now.at[TC_WALL], stood_at) ||
		      tc_jobs_pending() || tc_automatic_moves();
	stood_at = now.at[TC_WALL];
	find_sleepers(&now);
	for (struct tc_warning *warning = LIST_FIRST(&warnings), *next; warning; warning = next) {
		next = LIST_NEXT(warning, in_all);
		warning->waiting_since = !warning->sleepers ? TC_NEVER
					 : moving	    ? real
							    : tc_min(warning->waiting_since, real);
		if (!tc_before(real, tc_add(warning->waiting_since, after))) {
			give(warning, &now);
			drop(warning);
		}
	}
	return tc_max(tc_scale(after, 0.1), tc_millis(10));
}
