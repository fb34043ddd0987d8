#include "cli/timeline_request.h"

#include "command/clocks.h"
#include "timeline/file.h"

int tc_timeline_request_begin(struct tc_timeline_request *request, const char *clock,
			      const char *path, struct tc_problem *problem)
{
	int rc = tc_client_open(&request->client, clock);

	request->path = path;
	if (rc < 0)
		return tc_clocks_explain(clock, rc, problem);
	if (tc_client_send(&request->client, json_pack("{s:s}", "op", "record"), -1, problem) ==
		    0 &&
	    tc_client_await_event(&request->client, problem) == 0)
		return 0;
	tc_client_close(&request->client);
	if (problem->outcome == TC_BAD_INPUT)
		tc_problem_set(problem, TC_FAILED,
			       "the daemon of clock '%s' is from a version without timelines; "
			       "create the clock again",
			       clock);
	return -1;
}

int tc_timeline_request_finish(struct tc_timeline_request *request, struct tc_problem *problem)
{
	json_t *reply =
		tc_client_call(&request->client, json_pack("{s:s}", "op", "cancel"), problem);
	int rc = reply ? tc_timeline_file_write(request->path, json_object_get(reply, "timeline"),
						problem)
		       : tc_problem_set(problem, TC_FAILED, "no timeline was written: %s",
					problem->text);

	tc_client_close(&request->client);
	json_decref(reply);
	return rc;
}
