/* series.h - things that happened in virtual time, in bounded memory. Each is kept apart while
 * there is room; after that, neighbours are merged. No I/O. */
#ifndef TC_SERIES_H
#define TC_SERIES_H

#include <jansson.h>

#include "clock/instant.h"
#include "daemon/base/array.h"

#define TC_MOST_SPANS 512

struct tc_span {
	tc_time from, to; /* virtual wall time: the first and the last of them */
	int64_t count;
	int64_t real_nanos; /* what they cost */
};

/* Zeroed, it is empty. */
struct tc_series {
	TC_ARRAY(struct tc_span) spans;
	tc_time grain; /* spans that fit within this together are merged */
};

/* They may come in any order. */
void tc_series_add(struct tc_series *series, const struct tc_span *span);

/* Its spans, earliest first. */
json_t *tc_series_report(struct tc_series *series);

#endif
