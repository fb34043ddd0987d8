/* options.h - the faketime settings other than the value. They are read once, at the start. */
#ifndef TC_FAKETIME_OPTIONS_H
#define TC_FAKETIME_OPTIONS_H

#include "clock/instant.h"

struct tc_faketime_options {
	tc_time cache; /* real: how long a value holds before it is read again */
	bool real_monotonic, real_files, dont_reset;
	/* The value applies from the start to the stop of both of these. Spans are real. */
	tc_time start_after, stop_after;
	int64_t start_at_read, stop_at_read;
};

/* A variable's value, or NULL if it is empty or not set. */
const char *tc_faketime_variable(const char *name);

/* Whether it has a value other than 0. */
bool tc_faketime_is_on(const char *name);

/* Whether a setting says that a value may come later, although there is none yet. */
bool tc_faketime_expected(void);

/* Whether FAKETIME_SKIP_CMDS or FAKETIME_ONLY_CMDS leaves this program on real time. */
bool tc_faketime_skips_program(void);

/* Returns false after saying what is wrong. */
bool tc_faketime_read_options(struct tc_faketime_options *options);

/* Names each setting that asks for what we do not do, unless its bit in *warned is set; and sets
 * that bit. */
void tc_faketime_warn_of_unsupported(uint64_t *warned);

#endif
