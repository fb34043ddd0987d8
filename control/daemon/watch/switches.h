/* switches.h - whether a thread that shows as asleep really is, by its counts alone. No I/O.
 *
 * It is for a thread whose wait channel is hidden. One that is marked asleep may be on a processor,
 * or have been preempted, as happens while wait4 reaps a child.
 */
#ifndef TC_SWITCHES_H
#define TC_SWITCHES_H

#include "daemon/base/proc.h"

/* Zeroed, it is that of a thread which has not started. */
struct tc_switch_history {
	struct tc_proc_switches asleep, last_seen;
	int64_t uncounted;    /* arrivals that the kernel has left out, at least */
	unsigned sleeps_seen; /* since it was last taken to be asleep */
};

enum tc_sleep_verdict {
	TC_ASLEEP,
	TC_AT_WORK,
	TC_IN_DOUBT,
	TC_IN_DOUBT_AFTER_REAPING,
};

enum tc_sleep_verdict tc_switches_judge(struct tc_switch_history *history,
					struct tc_proc_switches now);

/* The thread is taken to have been asleep when it was last judged. */
void tc_switches_note_asleep(struct tc_switch_history *history);

#endif
