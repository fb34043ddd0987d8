/* timeline_request.h - the timeline that --timeline asks for, from its request to its file. Each
 * function returns 0, or -1 with a problem. */
#ifndef TC_TIMELINE_REQUEST_H
#define TC_TIMELINE_REQUEST_H

#include "protocol/client.h"

struct tc_timeline_request {
	struct tc_client client;
	const char *path;
};

/* For a clock whose daemon is running. Returns once it records. */
int tc_timeline_request_begin(struct tc_timeline_request *request, const char *clock,
			      const char *path, struct tc_problem *problem);

/* Ends the recording if the clock has not, and writes the file. */
int tc_timeline_request_finish(struct tc_timeline_request *request, struct tc_problem *problem);

#endif
