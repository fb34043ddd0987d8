/* drive.h - takes all members from stop to stop, for an advance or for auto mode. */
#ifndef TC_HUB_DRIVE_H
#define TC_HUB_DRIVE_H

#include "daemon/serve/request.h"
#include "hub/job.h"

/* Does an advance or a set. Gives the fields of the move, or NULL with a problem in the job. */
json_t *tc_drive_move(struct tc_hub_job *job, const struct tc_request *request);

/* Moves wall time alone, under the lock. */
enum tc_turn tc_drive_set(struct tc_hub_job *job, tc_time wall);

/* Returns when the clock has left auto mode or reached its end, or after a failure. `keeps_pace` is
 * whether time also moves while someone stays busy. */
void tc_drive_auto(struct tc_hub_job *job, bool keeps_pace);

#endif
