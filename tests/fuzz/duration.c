#include "text/duration.h"
#include "fuzz/fuzz.h"
#include "text/rate.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char *text = text_from(data, size);
	struct tc_problem problem;
	struct tc_duration duration;
	tc_time span, again;
	double rate;

	if (tc_duration_parse(text, &duration, &problem) == 0 &&
	    tc_duration_add(TC_ZERO, duration, &span, &problem) == 0)
		MUST(tc_in_calendar(span) && span.sec >= 0);
	if (tc_span_parse(text, &span, &problem) == 0)
		MUST(tc_span_parse(tc_span_format(span).text, &again, &problem) == 0 &&
		     tc_equal(span, again));
	if (tc_rate_parse(text, &rate, &problem) == 0)
		MUST(rate > 0);
	free(text);
	return 0;
}
