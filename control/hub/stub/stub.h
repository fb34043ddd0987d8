/* stub.h - tcctl's side of a hub. It has tcctl-hub, which is optional, talk to Redis, and so needs
 * no hiredis. Functions that give an int return 0, or -1 with a problem. */
#ifndef TC_HUB_STUB_H
#define TC_HUB_STUB_H

#include "command/options.h"
#include "protocol/settings.h"

/* With one of these, a clock's name and a JSON object as its arguments, tcctl-hub prints one reply.
 */
#define TC_HUB_JOIN "join"
#define TC_HUB_LEAVE "leave"

#define TC_HUB_HAS_NO_RATE \
	"the real clocks of two hosts differ, so a running clock would too; try --auto"

/* Enters this host among the members of the hub's clock, which is first made from the options and
 * settings if there is none. Gives the object that the local clock is to keep, with `now` as well;
 * or NULL with a problem. Refuses the settings that cannot work across hosts. */
json_t *tc_hub_join(const char *name, const struct tc_values *options,
		    const struct tc_settings *settings, struct tc_problem *problem);

/* Fills in the options that the clock was made with, where none is given. They point into `hub`. */
void tc_hub_inherit(json_t *hub, struct tc_values *options);

typedef int tc_launch_fn(const char *name, const struct tc_settings *settings,
			 struct tc_problem *problem);

/* Has `launch` make the local clock at the hub's time, and waits until that follows the hub. If
 * either fails, this host leaves again. */
int tc_hub_launch(const char *name, json_t *hub, struct tc_settings *settings, tc_launch_fn *launch,
		  struct tc_problem *problem);

/* The URL of the hub that the clock with that status is on, or NULL. */
const char *tc_hub_of(json_t *status);

#endif
