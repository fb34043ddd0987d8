#include "engine/child_environment.h"

#include <string.h>
#include <unistd.h>

#include "clock/binary.h"
#include "clock/instant.h"
#include "engine/helpers.h"

static bool preloads_us(const char *list)
{
	return list && (strstr(list, "libtestclock") ||
			(*tc_library_path() && strstr(list, strrchr(tc_library_path(), '/') + 1)));
}

/* The variables are in plain sight, so whoever takes out some and leaves others means it. */
static bool is_cleared(const char *const given[])
{
	bool has_the_rest = given[TC_VAR_DIR] && given[TC_VAR_ASAN] &&
			    strstr(given[TC_VAR_ASAN], TC_ASAN_OPTION);

	return !given[TC_VAR_CLOCK] && !has_the_rest;
}

/* Here the variables are not there to be taken out, but they can be unset or made empty. */
static bool still_wants_clock(const char *const given[], unsigned unset)
{
	const enum tc_variable needed[] = { TC_VAR_CLOCK, TC_VAR_PRELOAD };

	for (size_t i = 0; i < TC_LENGTH(needed); i++)
		if (given[needed[i]] ? !*given[needed[i]] : unset & 1U << needed[i])
			return false;
	return true;
}

static void plan_additions(struct tc_child_environment *plan, unsigned unset)
{
	plan->text_size = sizeof(TC_ADDED_VARIABLE "=") + TC_VARIABLES;
	for (enum tc_variable variable = 0; variable < TC_VARIABLES; variable++) {
		const char *given = plan->given[variable], *ours = tc_variables.values[variable];
		size_t frame = strlen(tc_variable_names[variable]) + sizeof("=:");

		if (!ours || (variable < TC_VAR_PRELOAD && (given || unset & 1U << variable)))
			continue;
		plan->added[variable] = ours;
		plan->text_size += frame + strlen(ours) + (given ? frame + 2 * strlen(given) : 0);
	}
}

void tc_child_environment_plan(struct tc_child_environment *plan, char *const envp[])
{
	/* What was unset says nothing of an environment that the program has put together. */
	const unsigned unset = envp == environ ? tc_variables.unset : 0;
	const char **given = plan->given;

	*plan = (struct tc_child_environment){ .entries = envp };
	for (; envp && envp[plan->count]; plan->count++)
		for (enum tc_variable variable = 0; variable < TC_VARIABLES; variable++)
			if (!given[variable])
				given[variable] = tc_entry_value(envp[plan->count],
								 tc_variable_names[variable]);

	plan->has_library = preloads_us(given[TC_VAR_PRELOAD]);
	if (!tc_variables.library)
		return;
	if (plan->has_library) {
		plan->on_clock = given[TC_VAR_CLOCK] && *given[TC_VAR_CLOCK];
	} else if (tc_variables.hidden ? still_wants_clock(given, unset) : is_cleared(given)) {
		plan->on_clock = plan->has_library = true;
		plan_additions(plan, unset);
	}
}

const char *tc_child_environment_value(const struct tc_child_environment *plan,
				       enum tc_variable variable)
{
	return plan->given[variable] ? plan->given[variable] : plan->added[variable];
}

/* Loaders differ on which of two entries of one name counts, so there must not be two. */
static bool is_replaced(const struct tc_child_environment *plan, const char *entry)
{
	for (enum tc_variable variable = TC_VAR_PRELOAD; variable < TC_VARIABLES; variable++) {
		const char *value = tc_entry_value(entry, tc_variable_names[variable]);

		if (value && value == plan->given[variable] && plan->added[variable])
			return true;
	}
	return false;
}

char *const *tc_child_environment_build(const struct tc_child_environment *plan, char **envp,
					char *text)
{
	char digits[TC_VARIABLES + 1] = "", *digit = digits;
	char **next = envp;

	if (!plan->text_size)
		return plan->entries;
	for (size_t i = 0; i < plan->count; i++) {
		char *entry = plan->entries[i];

		if (is_replaced(plan, entry)) {
			*next++ = text;
			*text = TC_SET_ASIDE;
			text = stpcpy(text + 1, entry + 1) + 1;
		} else if (!tc_entry_value(entry, TC_ADDED_VARIABLE)) {
			*next++ = entry;
		}
	}
	for (enum tc_variable variable = 0; variable < TC_VARIABLES; variable++) {
		const char *given = plan->given[variable];

		if (!plan->added[variable])
			continue;
		*digit++ = (char)('0' + variable);
		*next++ = text;
		text = stpcpy(stpcpy(text, tc_variable_names[variable]), "=");
		text = stpcpy(text, plan->added[variable]);
		if (given && *given)
			text = stpcpy(stpcpy(text, ":"), given);
		text++;
	}
	stpcpy(stpcpy(text, TC_ADDED_VARIABLE "="), digits);
	*next++ = text;
	*next = NULL;
	return envp;
}
