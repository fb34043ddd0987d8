/* trace_events.h - a chart in the Trace Event format, which Perfetto opens. */
#ifndef TC_TRACE_EVENTS_H
#define TC_TRACE_EVENTS_H

#include "timeline/chart.h"

void tc_trace_events_write(const struct tc_chart *chart, FILE *out);

#endif
