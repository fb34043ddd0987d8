#include "daemon/base/json_time.h"

#include "text/duration.h"
#include "text/moment.h"

json_t *tc_json_time(tc_time wall)
{
	return tc_in_calendar(wall) ? json_string(tc_moment_format(wall).text) : json_null();
}

json_t *tc_json_span(tc_time span)
{
	return json_string(tc_equal(span, TC_NEVER) ? "all" : tc_span_format(span).text);
}
