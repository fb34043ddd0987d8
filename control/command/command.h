/* command.h - a program made of commands. Dispatch, parsing and help all read its table. */
#ifndef TC_COMMAND_H
#define TC_COMMAND_H

#include "command/options.h"

/* One run of such a program: what was asked, and what went wrong. */
struct tc_invocation {
	const struct tc_command_set *set;
	const struct tc_command *command;
	struct tc_values options;
	const char *id; /* or NULL */
	char *operand;	/* or NULL; several words are joined, so that 1 hour needs no quotes */
	char **program; /* a command line to pass on, or NULL */
	struct tc_config *config; /* tcctl's; like the next, filled in by `prepare` */
	const char *default_clock;
	struct tc_problem problem;
};

/* Returns 0, or -1 with a problem in `inv`. */
typedef int tc_command_fn(struct tc_invocation *inv);

enum tc_operands {
	TC_TAKES_NOTHING,
	TC_TAKES_NAME, /* another way to say -c NAME */
	TC_TAKES_ID,   /* goes to `id` */
	TC_TAKES_TEXT, /* goes to `operand` */
	TC_TAKES_ID_AND_TEXT,
	TC_TAKES_PROGRAM,  /* goes to `program` */
	TC_TAKES_THE_REST, /* so does all but --config, options too */
};

struct tc_command {
	const char *name, *usage, *summary;
	tc_command_fn *run;
	uint64_t options;
	enum tc_operands operands;
	bool wraps;	   /* becomes its program, so that its own failure is 125 */
	bool skips_config; /* a bad config file does not stop it */
};

struct tc_command_set {
	const char *name;		   /* as it is typed */
	const char *summary, *notes;	   /* above and below the commands in the help */
	const struct tc_command *commands; /* ends with a row of zeros */
	tc_command_fn *prepare;		   /* runs before any command */
	/* The last of a repeated option counts, and a value may begin with "--". */
	bool is_lenient;
};

/* Parses the command line, runs the command, reports what went wrong, and gives the exit status. */
int tc_command_main(const struct tc_command_set *set, int argc, char **argv);

/* The selected clock: by -c, $TESTCLOCK or the config file, else "default". */
const char *tc_selected_clock(const struct tc_invocation *inv);

static inline bool tc_given(const struct tc_invocation *inv, enum tc_option_id id)
{
	return tc_values_has(&inv->options, id);
}

static inline const char *tc_option_or(const struct tc_invocation *inv, enum tc_option_id id,
				       const char *fallback)
{
	return inv->options.of[id] ? inv->options.of[id] : fallback;
}

#endif
