/* spool.h - the webhooks that the relay has acknowledged and not yet delivered.
 *
 * Each is a file in `files`, a clock's TC_STRIPE_DIR, named by its stamp: the real wall time of
 * its arrival, in nanoseconds. Whoever finds Stripe ready, and brings the local clock level with
 * it, releases all that arrived before they asked. So the relay needs no API key of its own.
 * Functions with a problem return -1 on failure.
 */
#ifndef TC_STRIPE_SPOOL_H
#define TC_STRIPE_SPOOL_H

#include <stddef.h>
#include <stdint.h>

#include "text/problem.h"

#define TC_SPOOL_MAX 100000

struct tc_spool_list {
	int64_t *stamps; /* oldest first; the caller frees it */
	size_t count;
};

struct tc_spool_list tc_spool_list(int files);

/* How many have a stamp of at most `last`. */
size_t tc_spool_count(int files, int64_t last);

struct tc_spool_event {
	const char *target;  /* the path and any query, in one line */
	const char *headers; /* lines of "Name: value", each with its newline */
	const char *body;
	size_t size;
	char *storage; /* of all that, in one that was loaded */
};

/* Returns once the event is safely stored. */
int tc_spool_store(int files, int64_t stamp, const struct tc_spool_event *event,
		   struct tc_problem *problem);

/* A failure leaves nothing to free. */
int tc_spool_load(int files, int64_t stamp, struct tc_spool_event *event,
		  struct tc_problem *problem);
void tc_spool_event_free(struct tc_spool_event *event);

void tc_spool_remove(int files, int64_t stamp);

int tc_spool_release(int files, int64_t last, struct tc_problem *problem);

/* The last stamp that was released, or 0. */
int64_t tc_spool_released(int files);

#endif
