#include "daemon/serve/request.h"
#include "fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct tc_request request;
	struct tc_problem problem;

	if (tc_request_parse((const char *)data, size, TC_ZERO, &request, &problem) == 0) {
		MUST(tc_sane(request.job.options.timeout) && tc_sane(request.job.by.span));
	} else {
		/* The refusal has to go back as JSON. */
		json_t *message = json_string(problem.text);
		MUST(message);
		json_decref(message);
	}
	json_decref(request.json);
	return 0;
}
