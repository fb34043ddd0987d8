#include "text/moment.h"
#include "fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char *text = text_from(data, size);
	struct tc_problem problem;
	tc_time wall, again;

	if (tc_moment_parse(text, tc_seconds(1893456000), &wall, &problem) == 0)
		MUST(tc_in_calendar(wall) &&
		     tc_moment_parse(tc_moment_format(wall).text, TC_ZERO, &again, &problem) == 0 &&
		     tc_equal(wall, again));
	free(text);
	return 0;
}
