/* db.h - all that the fake remembers. Objects are kept just as the API shows them. */
#ifndef TC_STRIPE_FAKE_DB_H
#define TC_STRIPE_FAKE_DB_H

#include <jansson.h>

#include "clock/instant.h"
#include "stripe/http/url.h"

#define TC_KIND_CLOCK "test_helpers.test_clock"

struct tc_fake_db {
	tc_time advancing_for; /* real time */
	int64_t max_clocks;
	struct tc_url webhook; /* its text is "" if there is none */

	json_t *objects;  /* by id, oldest first */
	json_t *serials;  /* by prefix: the last number used in an id */
	json_t *advances; /* by clock id: the real monotonic nanosecond at which it may be ready */
	json_t *reminded; /* the ids of subscriptions whose trial_will_end has gone out */
	json_t *outbox;	  /* events yet to be sent, oldest first */
	json_t *idempotent; /* by idempotency key: request, status, body */
	json_t *scripts;    /* by operation: a list of replies */
	json_t *calls;	    /* by operation: a count */
	json_t *log;	    /* the latest requests */
};

/* Forgets everything but the settings. */
void tc_fake_db_reset(struct tc_fake_db *db);

/* The next id with that prefix, such as "cus_fake_00001". */
json_t *tc_fake_db_new_id(struct tc_fake_db *db, const char *prefix);

/* Makes an object of `fields`, whose reference it takes. Like the next, gives a borrowed one. */
json_t *tc_fake_db_add(struct tc_fake_db *db, const char *prefix, const char *kind, int64_t created,
		       json_t *fields);
json_t *tc_fake_db_find(const struct tc_fake_db *db, const char *kind, const char *id);
void tc_fake_db_remove(struct tc_fake_db *db, json_t *object);

/* A new list, oldest first, of the objects of a kind; with `key`, of those that have that value. */
json_t *tc_fake_db_select(const struct tc_fake_db *db, const char *kind, const char *key,
			  const char *value);
size_t tc_fake_db_count(const struct tc_fake_db *db, const char *kind, const char *key,
			const char *value);

/* The test clock that an object is, or belongs to, or NULL. */
json_t *tc_fake_db_clock_of(const struct tc_fake_db *db, json_t *object);

/* The time on that clock, or else real time. */
int64_t tc_fake_db_time_of(const struct tc_fake_db *db, json_t *object);

/* Records an event with the object as it is now. `before`, a copy of the object from before a
 * change, may be NULL; it takes that reference. */
void tc_fake_db_emit(struct tc_fake_db *db, const char *type, json_t *object, json_t *before);

#endif
