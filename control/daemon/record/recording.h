/* recording.h - what each program did to the clock, in a lane of its own. Bounded; no I/O. */
#ifndef TC_RECORDING_H
#define TC_RECORDING_H

#include <sys/types.h>

#include "daemon/record/series.h"

/* Past this many processes of one name, they share a lane. */
#define TC_MOST_NAMESAKES 4
/* Past this many lanes, the cheapest joins that of all other programs. */
#define TC_MOST_LANES 48

struct tc_program {
	pid_t pid;
	char name[32]; /* any bytes, and then zeros to the end */
};

enum tc_record_kind { TC_WOKEN_EXACTLY, TC_WOKEN_COALESCED, TC_HELD_UP, TC_RECORD_KINDS };

/* Wake-ups of one program, or times that it held the clock up. */
struct tc_record {
	struct tc_program program;
	enum tc_record_kind kind;
	struct tc_span span;
	bool cost_follows; /* from tc_recording_charge() */
	const char *peer;  /* whose reply it was awaiting, or NULL */
};

/* Zeroed, it is empty and keeps only totals. */
struct tc_recording {
	bool keeps_spans;
	TC_ARRAY(struct tc_lane) lanes;
	size_t latest;	   /* the lane that is tried first */
	int64_t uncharged; /* wake-ups whose cost has yet to follow */
};

void tc_recording_add(struct tc_recording *recording, const struct tc_record *record);

/* Shares real time evenly among the wake-ups whose cost was to follow. */
void tc_recording_charge(struct tc_recording *recording, int64_t real_nanos);

/* At most this many of its lanes, the costliest first. */
json_t *tc_recording_report(struct tc_recording *recording, size_t most);

/* Frees all, and leaves it zeroed. */
void tc_recording_clear(struct tc_recording *recording);

#endif
