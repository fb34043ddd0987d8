/* variables.h - the environment variables that put this program on its clock: kept for children
 * that are not given them, and hidden from a program that was not given them. Allocates nothing. */
#ifndef TC_VARIABLES_H
#define TC_VARIABLES_H

#include <stdbool.h>

enum tc_variable {
	TC_VAR_CLOCK,
	TC_VAR_DIR,
	TC_VAR_REAL,
	TC_VAR_STRICT,
	/* From here on they are lists, in which our value goes first. */
	TC_VAR_PRELOAD,
	TC_VAR_SEARCH,
	TC_VAR_ASAN,
	TC_VARIABLES
};

extern const char *const tc_variable_names[TC_VARIABLES];

/* Names the variables that the parent's library has added, by a digit each. A list that was given
 * too comes along whole, with TC_SET_ASIDE for the first letter of its name. */
#define TC_ADDED_VARIABLE "TESTCLOCK_ADDED"
#define TC_SET_ASIDE '_'

struct tc_variables {
	/* What a child needs in each, or NULL. All are NULL unless there is a named clock. */
	const char *values[TC_VARIABLES];
	const char *library;	   /* its absolute path */
	bool hidden;		   /* this program was not given them */
	bool preloaded_everywhere; /* a child gets the library with no variable at all */
	bool setuid_follows;	   /* a privileged child will be on this program's clock */
	/* Hidden ones that the program has asked to unset all the same, a bit each. */
	_Atomic unsigned unset;
};

extern struct tc_variables tc_variables;

/* The value in an entry if it has that name, or in an environment, which may be NULL. */
const char *tc_entry_value(const char *entry, const char *name);
const char *tc_environment_value(char *const envp[], const char *name);

/* This program's own value, hidden or not; or NULL. */
const char *tc_variable(enum tc_variable variable);

/* At the start, in this order. `clock_path` is the clock's directory. The `ours` of testclock's own
 * programs go on seeing the variables that are no lists. */
void tc_variables_keep(const char *clock_path);
void tc_variables_hide(bool ours);

/* For unsetenv(), and with NULL for clearenv(). */
void tc_variables_note_unset(const char *name);

#endif
