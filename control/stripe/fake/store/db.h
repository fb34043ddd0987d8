/* db.h - all that the fake remembers. Whatever these functions return is borrowed. */
#ifndef TC_STRIPE_FAKE_DB_H
#define TC_STRIPE_FAKE_DB_H

#include "clock/instant.h"
#include "stripe/fake/store/shapes.h"
#include "stripe/http/url.h"

/* What it takes to undo the work that follows. */
struct tc_db_savepoint {
	struct tc_db_savepoint *outer;
	json_t *originals; /* by "KIND ID": an object and a copy of it, or the object alone if new
			    */
	json_t *serials;
	size_t outbox_size;
};

struct tc_db {
	tc_time advancing_for; /* real time */
	int64_t max_clocks;
	bool has_own_clock;	 /* for all that is on no test clock; else that has real time */
	int64_t own_start;	 /* where a reset puts that clock */
	struct tc_url webhook;	 /* its text is "" if there is none */
	json_t *webhook_version; /* or NULL */

	int64_t own_time;
	json_t *settings; /* those that are in the Dashboard at Stripe */
	json_t *objects;  /* by kind and then by id, oldest first */
	json_t *serials;  /* by prefix: the last number used in an id */
	json_t *advances; /* by clock id: the real monotonic nanosecond at which it may be ready */
	json_t *outbox;	  /* events yet to be sent, oldest first */
	json_t *idempotent; /* by idempotency key: path, params, status, body */
	json_t *scripts;    /* by operation: a list of replies */
	json_t *calls;	    /* by operation: a count */
	json_t *log;	    /* the latest requests */

	json_t *loans;
	struct tc_db_savepoint *savepoint;
};

/* Forgets everything but the options and the webhook. */
void tc_db_reset(struct tc_db *db);
size_t tc_db_size(const struct tc_db *db);

/* Takes a reference, and holds it until the loans are next cut to fewer than there are now. */
json_t *tc_db_lend(struct tc_db *db, json_t *value);
void tc_db_cut_loans(struct tc_db *db, size_t count);

/* The next id with that prefix, such as "cus_fake_00001". */
json_t *tc_db_new_id(struct tc_db *db, const char *prefix);

/* An object with its shape's first values and the next id, on loan. The second stores it too. */
json_t *tc_db_make(struct tc_db *db, const char *kind, int64_t created);
json_t *tc_db_add(struct tc_db *db, const char *kind, int64_t created);
void tc_db_store(struct tc_db *db, json_t *object);

/* A deleted object stays in the store, but only tc_db_find_deleted() finds it. */
void tc_db_delete(json_t *object);
json_t *tc_db_find(struct tc_db *db, const char *kind, const char *id);
json_t *tc_db_find_deleted(struct tc_db *db, const char *kind, const char *id);

/* The object whose id is in that field, or NULL. */
json_t *tc_db_linked(struct tc_db *db, json_t *object, const char *field);

/* The objects of a kind, oldest first, on loan; with `key`, those that have that value. */
json_t *tc_db_select(struct tc_db *db, const char *kind, const char *key, const char *value);

/* The test clock that an object is, or that it or its customer belongs to; or NULL. */
json_t *tc_db_clock_of(struct tc_db *db, json_t *object);

/* The time on a test clock; for NULL, on the fake's own clock, or else real time. */
int64_t tc_db_time_on(const struct tc_db *db, json_t *clock);

/* Savepoints nest. Undoing restores each object that was found or selected after the savepoint,
 * and ends the life of any pointer into one. */
void tc_db_begin(struct tc_db *db, struct tc_db_savepoint *savepoint);
void tc_db_commit(struct tc_db *db);
void tc_db_undo(struct tc_db *db);

#endif
