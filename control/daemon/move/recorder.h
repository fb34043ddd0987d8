/* recorder.h - notes who is woken and who holds the clock up, and the real time that each costs. */
#ifndef TC_RECORDER_H
#define TC_RECORDER_H

#include "daemon/record/recording.h"
#include "daemon/watch/quiet.h"

/* Zeroed, it is ready. */
struct tc_recorder {
	struct tc_recording costs;		/* since it last began */
	TC_ARRAY(struct tc_recording *) others; /* which get all that `costs` gets */
	/* Real. */
	tc_time charged_until, last_sample;
	bool is_busy;
	struct tc_program
		holder;	 /* at the last sample; zeroed if there was none since all was quiet */
	tc_time held_at; /* the wall time of that sample */
};

/* Around an advance, or a stretch of auto mode. Ending only charges for the last stop so far, and
 * may be done at any time. */
void tc_recorder_begin(struct tc_recorder *recorder);
void tc_recorder_end(struct tc_recorder *recorder);

/* For one that is about to be woken. It shares the cost of its stop with the others there. */
void tc_recorder_wake(struct tc_recorder *recorder, const struct tc_waiter *waiter, tc_time wall);

/* After each probe. Returns `is_quiet`. */
bool tc_recorder_probed(struct tc_recorder *recorder, struct tc_quiet *quiet, bool is_quiet);

/* The programs that have cost most since it began. */
json_t *tc_recorder_costs(struct tc_recorder *recorder);

#endif
