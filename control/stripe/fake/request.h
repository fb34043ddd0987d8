/* request.h - a request to the fake as its handlers see it, and what they have in common. */
#ifndef TC_STRIPE_FAKE_REQUEST_H
#define TC_STRIPE_FAKE_REQUEST_H

#include "stripe/fake/db.h"
#include "stripe/http/httpd.h"

struct tc_fake_request {
	struct tc_fake_db *db;
	const char *path;
	const char *kind; /* of object that the route is about */
	json_t *object;	  /* the one named in the path, which exists; or NULL */
	json_t *params;	  /* as from tc_form_parse() */
	struct tc_httpd_reply refusal;
};

/* Gives a new reference to the body of a 200, or NULL with a refusal. */
typedef json_t *tc_fake_handler(struct tc_fake_request *request);

/* Sets a refusal of status 400, and returns NULL. `code` and `param` may be NULL. */
__attribute__((format(printf, 4, 5))) json_t *tc_fake_refuse(struct tc_fake_request *request,
							     const char *code, const char *param,
							     const char *format, ...);

/* The rest return false or NULL with a refusal. `from` is the parameters, or a part of them. */

bool tc_fake_require(struct tc_fake_request *request, json_t *from, const char *key);

/* Leaves *out alone if the parameter is absent. */
bool tc_fake_number(struct tc_fake_request *request, json_t *from, const char *key, int64_t least,
		    int64_t most, int64_t *out);
bool tc_fake_boolean(struct tc_fake_request *request, const char *key, bool *out);

/* The object that a required parameter names. */
json_t *tc_fake_named(struct tc_fake_request *request, json_t *from, const char *key,
		      const char *kind);

/* Refuses, with 429, while the object's clock is advancing. */
bool tc_fake_may_modify(struct tc_fake_request *request, json_t *object);

/* Copies those of the space-separated parameters that were given, and merges metadata. */
void tc_fake_copy_params(struct tc_fake_request *request, json_t *object, const char *keys);

/* Whether a space-separated list has that word. */
bool tc_fake_lists(const char *words, const char *word);

#endif
