/* thinning.h - makes a history shorter, under the eyes of its readers. No I/O. */
#ifndef TC_THINNING_H
#define TC_THINNING_H

#include "clock/history.h"

/* Leaves at most tc_history_spare() eras, of at least 16, for which it needs tc_history_room().
 * The latest stay whole. Of the others, those that lasted the shortest real time become part of
 * the one before. Readers find a whole history at every moment, also if the caller is killed. */
void tc_thinning_run(struct tc_history *history);

/* Completes a run that was cut short, if there is one. */
void tc_thinning_finish(struct tc_history *history);

#endif
