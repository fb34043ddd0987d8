#include "stripe/arguments.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "stripe/values.h"

/* What follows the option in the usage line, or NULL if it is not there. */
static const char *find_option(const char *usage, const char *option)
{
	size_t length = strlen(option);

	for (const char *at = usage; tc_starts_with(option, "--") && (at = strstr(at, option));
	     at++)
		if (strchr(" ]", at[length]))
			return at + length;
	return NULL;
}

static int keep(json_t *arguments, const char *key, const char *word, struct tc_problem *problem)
{
	if (json_object_set_new(arguments, key, json_string(word)) < 0)
		return tc_problem_set(problem, TC_BAD_INPUT, "'%s' is not UTF-8 text", word);
	return 0;
}

/* Returns how many words it used. An unknown option's value is not quoted: it may be a key. */
static int take_option(json_t *arguments, char **words, const char *usage,
		       struct tc_problem *problem)
{
	char *value = words[0];
	const char *option = strsep(&value, "=");

	if (strcmp(option, "-h") == 0 || strcmp(option, "--help") == 0)
		return json_object_set_new(arguments, "help", json_true()) + 1;
	if (strcmp(option, "-c") == 0)
		option = "--clock";

	const char *after = find_option(usage, option);
	if (!after)
		return tc_problem_set(problem, TC_BAD_INPUT, "there is no option '%s'", option);
	if (after[0] != ' ' || !isupper((unsigned char)after[1])) {
		if (value)
			return tc_problem_set(problem, TC_BAD_INPUT, "%s takes no value", option);
		return json_object_set_new(arguments, option + 2, json_true()) + 1;
	}

	int used = value ? 1 : 2;
	if (!value)
		value = words[1];
	if (!value || !*value)
		return tc_problem_set(problem, TC_BAD_INPUT, "%s needs a value", option);
	return keep(arguments, option + 2, value, problem) < 0 ? -1 : used;
}

json_t *tc_stripe_arguments(char **words, const char *usage, int operands,
			    struct tc_problem *problem)
{
	json_t *arguments = json_object();
	bool options_ended = false;
	int used = 0, seen = 0;

	for (; used >= 0 && *words; words += used > 0 ? used : 0) {
		const char *word = *words;

		used = 1;
		if (!options_ended && strcmp(word, "--") == 0)
			options_ended = true;
		else if (!options_ended && word[0] == '-' && !isdigit((unsigned char)word[1]))
			used = take_option(arguments, words, usage, problem);
		else if (++seen > operands)
			used = tc_problem_set(problem, TC_BAD_INPUT,
					      "'%s' is one argument too many", word);
		else if (keep(arguments, seen == 1 ? "1" : "2", word, problem) < 0)
			used = -1;
	}
	if (used >= 0)
		return arguments;
	json_decref(arguments);
	return NULL;
}
