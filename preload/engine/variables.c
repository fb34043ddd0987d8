#include "engine/variables.h"

#include <string.h>
#include <unistd.h>

#include "clock/binary.h"
#include "clock/buffer.h"
#include "clock/place.h"
#include "engine/helpers.h"
#include "engine/proc_environ.h"

const char *const tc_variable_names[TC_VARIABLES] = {
	[TC_VAR_CLOCK] = "TESTCLOCK",	  [TC_VAR_DIR] = "TESTCLOCK_DIR",
	[TC_VAR_REAL] = "TESTCLOCK_REAL", [TC_VAR_STRICT] = "TESTCLOCK_STRICT",
	[TC_VAR_PRELOAD] = "LD_PRELOAD",  [TC_VAR_SEARCH] = "LD_LIBRARY_PATH",
	[TC_VAR_ASAN] = "ASAN_OPTIONS",
};

struct tc_variables tc_variables;

const char *tc_entry_value(const char *entry, const char *name)
{
	while (*name && *entry == *name) {
		entry++;
		name++;
	}
	return !*name && *entry == '=' ? entry + 1 : NULL;
}

const char *tc_environment_value(char *const envp[], const char *name)
{
	const char *value = NULL;

	for (; envp && *envp && !value; envp++)
		value = tc_entry_value(*envp, name);
	return value;
}

const char *tc_variable(enum tc_variable variable)
{
	const char *value = tc_environment_value(environ, tc_variable_names[variable]);

	if (value || !tc_variables.hidden || tc_variables.unset & 1U << variable)
		return value;
	return tc_variables.values[variable];
}

/* A copy, since programs write their titles over the environment. Returns NULL without room. */
static char *keep(const char *text, bool is_path)
{
	static char room[4 * PATH_MAX];
	static size_t used;

	if (!text || used == sizeof(room))
		return NULL;

	struct tc_buffer copy = tc_buffer_in(room + used, sizeof(room) - used);
	if (is_path)
		tc_buffer_add_path(&copy, text);
	else
		tc_buffer_add(&copy, text);
	if (copy.cut)
		return NULL;
	used += copy.length + 1;
	return copy.text;
}

static const char *keep_directory_of(const char *path)
{
	char *copy = keep(path, true);

	if (copy)
		*strrchr(copy, '/') = '\0';
	return copy;
}

void tc_variables_keep(const char *clock_path)
{
	const char **values = tc_variables.values;
	const char *library = tc_library_path(), *root = keep_directory_of(clock_path);
	const char *name = keep(tc_variable(TC_VAR_CLOCK), false);
	/* The loader has no way to quote what separates its lists. */
	if (!root || !name || *library != '/' || strchr(library, ':'))
		return;

	/* A space ends an entry of LD_PRELOAD, but not one of the search path. */
	bool searched = strchr(library, ' ');
	values[TC_VAR_PRELOAD] = searched ? strrchr(library, '/') + 1 : library;
	values[TC_VAR_SEARCH] = searched ? keep_directory_of(library) : NULL;
	values[TC_VAR_ASAN] = TC_ASAN_OPTION;
	values[TC_VAR_DIR] = root;
	values[TC_VAR_STRICT] = keep(tc_variable(TC_VAR_STRICT), false);
	values[TC_VAR_REAL] = keep(tc_variable(TC_VAR_REAL), false);
	values[TC_VAR_CLOCK] = name;
	tc_variables.library = library;
}

/* Returns whether an entry is to be hidden. One that was set aside gets its name back. */
static bool hide_or_restore(char *entry, unsigned added)
{
	for (enum tc_variable variable = 0; variable < TC_VARIABLES; variable++) {
		const char *name = tc_variable_names[variable];

		if (!(added & 1U << variable))
			continue;
		if (tc_entry_value(entry, name))
			return true;
		if (variable >= TC_VAR_PRELOAD && *entry == TC_SET_ASIDE &&
		    tc_entry_value(entry + 1, name + 1)) {
			*entry = *name;
			return false;
		}
	}
	return tc_entry_value(entry, TC_ADDED_VARIABLE);
}

void tc_variables_hide(bool ours)
{
	const char *digits = tc_environment_value(environ, TC_ADDED_VARIABLE);
	unsigned added = 0;

	if (!digits)
		return;
	for (enum tc_variable variable = ours ? TC_VAR_PRELOAD : 0; variable < TC_VARIABLES;
	     variable++)
		if (strchr(digits, '0' + (int)variable))
			added |= 1U << variable;

	/* In place: main() gets this array too, and /proc shows these strings. */
	char **kept = environ, **entry = environ;
	for (; *entry; entry++) {
		if (hide_or_restore(*entry, added))
			memset(*entry, 0, strlen(*entry));
		else
			*kept++ = *entry;
	}
	while (kept < entry)
		*kept++ = NULL;
	tc_proc_environ_trim(digits);
	tc_variables.hidden = true;
	if (added & 1U << TC_VAR_DIR)
		tc_place_hidden_root = tc_variables.values[TC_VAR_DIR];
}

void tc_variables_note_unset(const char *name)
{
	if (!name)
		tc_variables.unset = 0;
	for (enum tc_variable variable = 0; name && variable < TC_VARIABLES; variable++)
		if (tc_variables.hidden && strcmp(name, tc_variable_names[variable]) == 0)
			tc_variables.unset |= 1U << variable;
}
