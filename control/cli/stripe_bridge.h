/* stripe_bridge.h - all that tcctl knows of Stripe: when to start tcctl-stripe, which is optional.
 *
 * `config` is the config file's stripe group, possibly empty: api_base, version, account, context
 * (strings), and step, timeout (durations, as strings). The environment beats it.
 * Each function returns 0, or -1 with a problem.
 */
#ifndef TC_STRIPE_BRIDGE_H
#define TC_STRIPE_BRIDGE_H

#include "cli/options.h"
#include "protocol/client.h"
#include "protocol/settings.h"

/* `tcctl stripe ARGS...`: becomes tcctl-stripe, and returns only if it cannot. */
int tc_bridge_command(char **args, json_t *config, struct tc_problem *problem);

/* Stands in for tc_launch_create() when the options have --stripe.
 * Refuses the settings that Stripe cannot follow. */
int tc_bridge_create(const char *name, const struct tc_values *options,
		     struct tc_settings *settings, json_t *config, struct tc_problem *problem);

/* Stands in for sending an advance or set request, when the clock's status has a "stripe" object.
 * The request may also hold "step". Gives the reply, or NULL with a problem. Ctrl-C stops it. */
json_t *tc_bridge_move(const char *name, json_t *request, json_t *config, tc_event_fn *on_event,
		       void *context, struct tc_problem *problem);

/* Called before a clock with that status is deleted: deletes Stripe's too if we created it, and
 * tells the user on stderr. After a failure the local clock is kept, unless --force was given. */
int tc_bridge_delete(const char *name, json_t *status, json_t *config, struct tc_problem *problem);

/* Called by any command that finds a "stripe" object: restarts the mirror if it has died. */
void tc_bridge_revive(const char *name, json_t *status, json_t *config);

#endif
