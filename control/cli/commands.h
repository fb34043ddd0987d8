/* commands.h - every command of tcctl. Dispatch, parsing and help all read this table. */
#ifndef TC_COMMANDS_H
#define TC_COMMANDS_H

#include "cli/config.h"

/* One use of tcctl: what was asked, and what went wrong. */
struct tc_invocation {
	const struct tc_command *command;
	struct tc_values options;
	char *operand;	/* or NULL; several words are joined, so that 1 hour needs no quotes */
	char **program; /* a command line to pass on, or NULL */
	struct tc_config config;
	struct tc_problem problem;
};

enum tc_operands {
	TC_TAKES_NOTHING,
	TC_TAKES_NAME,	   /* another way to say -c NAME */
	TC_TAKES_TEXT,	   /* goes to `operand` */
	TC_TAKES_PROGRAM,  /* goes to `program` */
	TC_TAKES_THE_REST, /* so does all but --config, options too */
};

struct tc_command {
	const char *name, *usage, *summary;
	int (*run)(struct tc_invocation *inv); /* 0, or -1 with the call's problem */
	uint64_t options;
	enum tc_operands operands;
	bool wraps;	   /* becomes its program, so that its own failure is 125 */
	bool skips_config; /* a bad config file does not stop it */
};

/* Ends with a row of zeros. */
extern const struct tc_command tc_commands[];

/* Returns NULL, with a problem, for an unknown name. */
const struct tc_command *tc_command_find(const char *name, struct tc_problem *problem);

/* The selected clock: by -c, $TESTCLOCK or the config file, else "default". */
const char *tc_selected_clock(const struct tc_invocation *inv);

static inline bool tc_given(const struct tc_invocation *inv, enum tc_option_id id)
{
	return tc_values_has(&inv->options, id);
}

int tc_cmd_create(struct tc_invocation *inv);
int tc_cmd_run(struct tc_invocation *inv);
int tc_cmd_advance(struct tc_invocation *inv);
int tc_cmd_set(struct tc_invocation *inv);
int tc_cmd_change(struct tc_invocation *inv); /* reset, freeze and resume */
int tc_cmd_now(struct tc_invocation *inv);
int tc_cmd_wait(struct tc_invocation *inv);
int tc_cmd_status(struct tc_invocation *inv);
int tc_cmd_list(struct tc_invocation *inv);
int tc_cmd_watch(struct tc_invocation *inv);
int tc_cmd_delete(struct tc_invocation *inv);
int tc_cmd_cleanup(struct tc_invocation *inv);
int tc_cmd_env(struct tc_invocation *inv);
int tc_cmd_live(struct tc_invocation *inv);
int tc_cmd_doctor(struct tc_invocation *inv);
int tc_cmd_help(struct tc_invocation *inv);

#endif
