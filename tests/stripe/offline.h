/* offline.h - what the Stripe tests share: the fake, and ways to talk to it.
 * STRIPE_API_BASE is always a loopback address, so no test can reach Stripe. */
#ifndef TC_OFFLINE_H
#define TC_OFFLINE_H

#include "support/harness.h"

#define KEY "sk_test_4eC39HqLyjWD"
#define SECRET "whsec_offline"
#define CLOCK "clock_fake_00001"
#define CLOCKS "/v1/test_helpers/test_clocks"
#define START INT64_C(1893456000) /* 2030-01-01 */
#define CURL "curl -sS --noproxy '*' "

/* Gives every test a key, a secret and a base URL at which nothing listens, or skips it if there
 * is no tcctl-stripe; and afterwards deletes its clocks, which ends their mirrors. */
void use_stripe(TCase *tests);

/* A loopback "HOST:PORT" that refuses connections, and stays free for one of our servers. */
char *reserve_address(void);

/* Starts the fake, with no advancing phase unless the options give one, and points at it. */
struct job start_fake(const char *options);

/* The same, with CLOCK at START on it. */
struct job start_fake_with_clock(const char *options);

/* Calls the fake with a path and then curl's options. The HTTP status is added as "http". */
PRINTF_LIKE(1) json_t *api(const char *format, ...);
/* The same, asserting that it is 200. */
#define api_ok(...) accepted(api(__VA_ARGS__))
json_t *accepted(json_t *reply);

/* Gives a new customer on CLOCK a subscription with that interval, and more of curl's options. */
json_t *subscribe(const char *interval, const char *options);

/* Scripts the next reply to an operation on test clocks, such as "advance". */
void script(const char *operation, const char *options);
/* The requests for such an operation so far. */
json_t *requests_for(const char *operation);

/* Waits until CLOCK has that status. */
void await_stripe(const char *status);
int64_t stripe_time(void);

/* Creates the local clock "shop", which follows CLOCK. */
void create_shop(void);
json_t *shop_status(void);
/* Waits until its status, as JSON, has a line that matches. */
void await_shop(const char *pattern);

/* A value by a path such as "data.0.id", or NULL. */
json_t *at(json_t *value, const char *path);
#define assert_text(value, path, want) ck_assert_pstr_eq(json_string_value(at(value, path)), want)
#define assert_number(value, path, want) ck_assert_int_eq(number_at(value, path), want)
int64_t number_at(json_t *value, const char *path);

/* Asserts that a command exits with that status and says that. Returns its stderr. */
char *assert_fails(int status, const char *part, const char *command);

/* Asserts that a command with --json exits with that status, and prints a failure of that kind
 * whose message is on stderr too. Returns its "error" object. */
json_t *assert_fails_as(int status, const char *kind, const char *command);

/* Starts endpoint.py, after `wrapper`, with arguments. It prints a line for each request. */
struct job start_endpoint(const char *wrapper, const char *arguments, char **url);
json_t *next_request(struct job *endpoint);

#endif
