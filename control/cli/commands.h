/* commands.h - tcctl's commands, and what they have in common. */
#ifndef TC_COMMANDS_H
#define TC_COMMANDS_H

#include "cli/config.h"
#include "command/command.h"
#include "command/session.h"

extern const struct tc_command_set tc_tcctl;

/* Reads the config file. Only a command that `skips_config` has to call it. */
int tc_load_config(struct tc_invocation *inv);

/* tc_session_open() with `op`: "now", "status" or "join". Also restarts a Stripe clock's mirror. */
enum tc_open_result tc_open_clock(struct tc_session *session, struct tc_invocation *inv,
				  const char *name, const char *op);

/* Refuses --until outside auto mode. */
int tc_check_until(struct tc_invocation *inv, bool is_auto);

tc_command_fn tc_cmd_create, tc_cmd_run, tc_cmd_advance, tc_cmd_set, tc_cmd_now, tc_cmd_wait,
	tc_cmd_status, tc_cmd_list, tc_cmd_watch, tc_cmd_delete, tc_cmd_cleanup, tc_cmd_env,
	tc_cmd_live, tc_cmd_doctor, tc_cmd_drop;
tc_command_fn tc_cmd_change; /* reset, freeze and resume */

/* Selects the clock of /etc/testclock.env, unless the call has chosen another. */
void tc_adopt_system_clock(const struct tc_invocation *inv);

#endif
