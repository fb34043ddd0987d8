/* record_requests.h - clients that have sent `record`, and get a timeline when they cancel it. */
#ifndef TC_RECORD_REQUESTS_H
#define TC_RECORD_REQUESTS_H

#include "daemon/serve/report.h"

#define TC_RECORDINGS_MAX 16

void tc_record_requests_add(struct tc_stepper *stepper, struct tc_connection *client);

/* Answers them all. */
void tc_record_requests_on_delete(struct tc_stepper *stepper);

#endif
