/* survey.h - the requests that look at all members and move nothing. Each gives its reply, or NULL
 * with a problem in the job. */
#ifndef TC_HUB_SURVEY_H
#define TC_HUB_SURVEY_H

#include "hub/job.h"

/* A status does without those that have not answered by then. */
#define TC_SURVEY_PATIENCE tc_seconds(2)

json_t *tc_survey_status(struct tc_hub_job *job);
json_t *tc_survey_wait(struct tc_hub_job *job, int64_t sleepers, tc_time timeout);

/* Records until the client cancels it. */
json_t *tc_survey_record(struct tc_hub_job *job);

#endif
