/* remote.h - Stripe's test clocks. Each function returns 0, or -1 with a problem. Those that take
 * a call fill in its method, path and form, and leave in it what came of it. */
#ifndef TC_STRIPE_REMOTE_H
#define TC_STRIPE_REMOTE_H

#include "stripe/api/api.h"

/* One clock, as it was last seen. */
struct tc_remote {
	struct tc_account *account;
	char id[256];
	char status[64]; /* Stripe's word, safe to print; "unknown" before the first reply */
	int64_t frozen_time;
	json_t *object;	 /* all that Stripe said, or NULL */
	tc_time seen_at; /* real wall time, from just before it was asked */
};

/* Checks the id, and sends nothing. */
int tc_remote_open(struct tc_remote *clock, struct tc_account *account, const char *id,
		   struct tc_problem *problem);
void tc_remote_close(struct tc_remote *clock);

/* `name` and `customer` may be NULL. Opens the clock. */
int tc_remote_create(struct tc_remote *clock, struct tc_account *account, int64_t at,
		     const char *name, const char *customer, struct tc_problem *problem);

int tc_remote_read(struct tc_remote *clock, struct tc_api_call *call, struct tc_problem *problem);
int tc_remote_advance(struct tc_remote *clock, int64_t to, struct tc_api_call *call,
		      struct tc_problem *problem);
/* Whether the call's key is that of an advance which went to where the clock is now; if so, sets
 * where that began. It moves nothing. */
bool tc_remote_recall_advance(struct tc_remote *clock, struct tc_api_call *call, int64_t *from);
int tc_remote_delete(struct tc_remote *clock, struct tc_api_call *call, struct tc_problem *problem);

bool tc_remote_is(const struct tc_remote *clock, const char *status);

/* The newest clocks, or NULL with a problem. A limit of SIZE_MAX gives those of every page. */
json_t *tc_remote_list(struct tc_account *account, size_t limit, struct tc_problem *problem);

/* What tc_show_note_failure() takes, or NULL if the account was never opened. The clock may be
 * NULL, or zeroed. */
json_t *tc_remote_failure(const struct tc_account *account, const struct tc_remote *clock);

#endif
