/* call.h - one piece of work on the store: who asked, when, and what came of it. */
#ifndef TC_STRIPE_FAKE_CALL_H
#define TC_STRIPE_FAKE_CALL_H

#include "stripe/fake/store/view.h"

struct tc_fake_call {
	struct tc_db *db;
	int64_t now;	     /* on the clock of the objects that it is about */
	const char *version; /* of the API, or NULL */
	const char *kind;    /* of object that the route is about */
	const char *path, *host;
	json_t *cause;	   /* an event's `request`; NULL if it is time that passes */
	bool holds_events; /* they are recorded, but not sent */

	json_t *error;	   /* in Stripe's shape, on loan */
	bool keeps_effect; /* though it failed, as a declined payment does */
};

/* Sets the error, and returns NULL. `code` and `param` may be NULL. */
__attribute__((format(printf, 4, 5))) json_t *tc_refuse(struct tc_fake_call *call, const char *code,
							const char *param, const char *format, ...);
json_t *tc_refuse_missing(struct tc_fake_call *call, const char *param);
json_t *tc_refuse_unknown_id(struct tc_fake_call *call, const char *param, const char *kind,
			     const char *id);

/* Refuses if both parameters are given. */
bool tc_at_most_one(struct tc_fake_call *call, json_t *params, const char *one, const char *other);

/* Refuses unless the object's status is among those words. `deed` is such as "paid". */
bool tc_require_status(struct tc_fake_call *call, json_t *object, const char *words,
		       const char *deed);

/* Records an event with the object as it is now, and returns the object. */
json_t *tc_emit(struct tc_fake_call *call, const char *type, json_t *object);

/* The same for its kind's `updated` event, if it differs from the view `before`. */
json_t *tc_emit_update(struct tc_fake_call *call, json_t *object, json_t *before);

#endif
