#include "daemon/watch/switches.h"

#include <sys/param.h>

/* Nobody is caught on a processor after so many sleeps in a row, so the history must be another
 * thread's: one that calls exec takes over the main thread's id. */
enum { TOO_MANY_SLEEPS = 16 };

/* That is -1 on a processor and zero off it, plus the arrivals that went uncounted. Newer kernels
 * leave out the one after a thread was preempted while marked asleep. */
static int64_t departures_over_arrivals(struct tc_proc_switches counts)
{
	return counts.arrivals ? (int64_t)(counts.voluntary + counts.forced - counts.arrivals) : 0;
}

enum tc_sleep_verdict tc_switches_judge(struct tc_switch_history *history,
					struct tc_proc_switches now)
{
	const struct tc_proc_switches asleep = history->asleep, last = history->last_seen;
	const bool was_preempted = now.forced != asleep.forced;
	/* One that keeps waking is never still for long, but shows it this way. */
	const bool only_slept_lately = now.voluntary != last.voluntary &&
				       now.forced == last.forced && now.reaped == last.reaped;

	history->last_seen = now;
	if (only_slept_lately && ++history->sleeps_seen >= TOO_MANY_SLEEPS)
		return TC_ASLEEP;
	history->uncounted = MAX(history->uncounted, departures_over_arrivals(now));
	if (departures_over_arrivals(now) < history->uncounted ||
	    (was_preempted && now.voluntary == asleep.voluntary))
		return TC_AT_WORK;
	if ((!was_preempted && now.arrivals) || only_slept_lately)
		return TC_ASLEEP;
	return now.reaped != asleep.reaped ? TC_IN_DOUBT_AFTER_REAPING : TC_IN_DOUBT;
}

void tc_switches_note_asleep(struct tc_switch_history *history)
{
	history->asleep = history->last_seen;
	history->sleeps_seen = 0;
	history->uncounted = departures_over_arrivals(history->asleep);
}
