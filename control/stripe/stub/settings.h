/* settings.h - how tcctl starts tcctl-stripe, and the checks of settings that both make. */
#ifndef TC_STRIPE_SETTINGS_H
#define TC_STRIPE_SETTINGS_H

#include "text/duration.h"

/* With this as its argument, tcctl-stripe answers one request on its standard input. */
#define TC_STRIPE_SERVER_ARGUMENT "bridge"

/* The config file's stripe group, as a JSON object of strings: any of api_base, version, account,
 * context, step, timeout, poll_interval, max_poll_interval and webhook_wait. */
#define TC_STRIPE_CONFIG_VARIABLE "TESTCLOCK_STRIPE_CONFIG"

/* Each returns 0, or -1 with a TC_BAD_INPUT problem. */
int tc_stripe_step_parse(const char *text, struct tc_duration *out, struct tc_problem *problem);
int tc_stripe_header_check(const char *text, struct tc_problem *problem);

#endif
