/* stub.h - tcctl's side of Stripe mode. It has tcctl-stripe, which is optional, do the work, and so
 * needs none of Stripe's libraries.
 *
 * `config` is the config file's stripe group, as settings.h describes it. Functions that give an
 * int return 0, or -1 with a problem.
 */
#ifndef TC_STRIPE_STUB_H
#define TC_STRIPE_STUB_H

#include "command/options.h"
#include "protocol/client.h"
#include "protocol/settings.h"

#define TC_STRIPE_ID_VARIABLE "STRIPE_TEST_CLOCK"

/* `tcctl stripe ARGS...`: becomes tcctl-stripe, and returns only if it cannot. */
int tc_stripe_exec(char **args, json_t *config, struct tc_problem *problem);

typedef int tc_create_fn(const char *name, const struct tc_settings *settings,
			 struct tc_problem *problem);

/* For options that have --stripe: finds or creates Stripe's clock, has `create` make the local one,
 * starts the mirror and exports the id. Refuses the settings that Stripe cannot follow. */
int tc_stripe_create(const char *name, const struct tc_values *options,
		     struct tc_settings *settings, tc_create_fn *create, json_t *config,
		     struct tc_problem *problem);

/* Whether the clock with that status follows Stripe. */
bool tc_stripe_is_followed(json_t *status);

/* If it does, gives the id of Stripe's clock to the programs that we start. */
void tc_stripe_export_id(json_t *status);

/* Takes the place of sending an advance or set request, which may also hold "step". Gives the
 * reply, or NULL with a problem. An interrupt stops it. */
json_t *tc_stripe_move(const char *name, json_t *request, json_t *config, tc_event_fn *on_event,
		       void *context, struct tc_problem *problem);

/* Deletes Stripe's clock if there is one and we created it, and says so on stderr. Leaves the local
 * one. */
int tc_stripe_delete(const char *name, json_t *status, json_t *config, struct tc_problem *problem);

/* Restarts the mirror if it has died. A failure is reported on stderr and in the status. */
void tc_stripe_revive_mirror(const char *name, json_t *status, json_t *config);

#endif
