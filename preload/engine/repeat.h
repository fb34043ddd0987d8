/* repeat.h - a wait that is made again at the very instant of its expiry.
 *
 * Real time never stays on a deadline, so some programs wait until it is past, as in
 * `while (now() <= end) wait_until(end)`. On a clock that stops on the dot they would spin. Such a
 * wait becomes one for the next microsecond. All of this is about the calling thread.
 */
#ifndef TC_REPEAT_H
#define TC_REPEAT_H

#include "engine/wait.h"

/* After each wait. `expired` is the deadline at which it timed out, or NULL if it did not. */
void tc_repeat_note_end(const struct tc_call *call, const struct tc_deadline *asked,
			const struct tc_deadline *expired);

/* Whether a wait that is beginning is such a one. The second is for a call with a timeout of zero
 * that has found nothing. */
bool tc_repeat_by_deadline(const struct tc_clock *clock, const struct tc_call *call,
			   const struct tc_deadline *asked);
bool tc_repeat_by_zero_span(const struct tc_clock *clock, const struct tc_call *call);

/* What it waits for instead. */
struct tc_deadline tc_repeat_deadline(const struct tc_clock *clock,
				      const struct tc_deadline *asked);

#endif
