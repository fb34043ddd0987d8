/* create.h - starts a clock from a call's options and its config file. */
#ifndef TC_CREATE_H
#define TC_CREATE_H

#include "cli/commands.h"
#include "clock/place.h"

/* A name that no other clock has, such as "run-4242-9f3c01ab". */
void tc_create_unique_name(const char *prefix, char name[TC_NAME_MAX + 1]);

/* The hub that a clock of this name would be created on, or NULL. */
const char *tc_create_hub_for(const struct tc_invocation *inv, const char *name);

/* Returns 0, or -1 with a problem in `inv`. */
int tc_create_clock(struct tc_invocation *inv, const char *name, bool is_private);

#endif
