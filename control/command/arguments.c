#include "command/arguments.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "clock/buffer.h"
#include "command/shorthand.h"
#include "text/nearest.h"
#include "text/scan.h"

#define refuse(inv, ...) tc_problem_set(&(inv)->problem, TC_BAD_INPUT, __VA_ARGS__)

static uint64_t allowed(const struct tc_invocation *inv)
{
	uint64_t own = inv->command ? inv->command->options : UINT64_MAX;

	return own | TC_BIT(TC_OPT_HELP) | TC_BIT(TC_OPT_VERSION);
}

/* -30d is a time. */
static bool is_option(const char *word)
{
	return word[0] == '-' && word[1] && !tc_scan_is_digit(word[1]) && word[1] != '.';
}

/* Returns the option that a word names, or TC_OPTIONS. Sets *value if the word holds one too. */
static enum tc_option_id identify(const char *word, const char **value)
{
	for (enum tc_option_id id = 0; id < TC_OPTIONS; id++) {
		const struct tc_option *option = &tc_options[id];
		size_t length = strlen(option->name);
		bool is_short = option->letter && word[1] == option->letter;

		if (!is_short && (word[1] != '-' || strncmp(word + 2, option->name, length) != 0))
			continue;

		const char *rest = word + 2 + (is_short ? 0 : length);
		if (*rest && *rest != '=' && !(is_short && option->value_name))
			continue;
		*value = *rest ? rest + (*rest == '=') : NULL;
		return id;
	}
	return TC_OPTIONS;
}

static int refuse_option(struct tc_invocation *inv, const char *word)
{
	const char *command = inv->command ? inv->command->name : "";
	char name[64];
	struct tc_nearest nearest = { .typed = name };

	/* Without its value, which could be a secret. */
	snprintf(name, sizeof(name), "%.*s", (int)strcspn(word, "="), word);
	nearest.typed += strspn(name, "-");
	for (enum tc_option_id id = 0; id < TC_OPTIONS; id++)
		if (allowed(inv) & TC_BIT(id))
			tc_nearest_offer(&nearest, tc_options[id].name);
	if (tc_nearest_is_close(&nearest))
		return refuse(inv, "unknown option '%s'; did you mean --%s?", name, nearest.best);
	return refuse(inv, "unknown option '%s'; see '%s %s%s--help'", name, inv->set->name,
		      command, *command ? " " : "");
}

static int set_option(struct tc_invocation *inv, enum tc_option_id id, const char *value)
{
	const char *earlier = inv->options.of[id];

	if (earlier && strcmp(earlier, value) != 0 && !inv->set->is_lenient)
		return refuse(inv,
			      "--%s is given as both " TC_QUOTED " and " TC_QUOTED "; keep one",
			      tc_options[id].name, earlier, value);
	inv->options.of[id] = value;
	return 0;
}

/* Returns how many words it took, or -1. */
static int take_option(struct tc_invocation *inv, char **words)
{
	const char *value;
	enum tc_option_id id = identify(words[0], &value);

	if (id == TC_OPTIONS)
		return refuse_option(inv, words[0]);

	const struct tc_option *option = &tc_options[id];
	if (value || !option->value_name)
		return set_option(inv, id, value ? value : "true") < 0 ? -1 : 1;
	if (!words[1] || (tc_starts_with(words[1], "--") && !inv->set->is_lenient))
		return refuse(inv, "%s needs a value, as in %s %s", words[0], words[0],
			      option->value_name);
	return set_option(inv, id, words[1]) < 0 ? -1 : 2;
}

static int take_operand(struct tc_invocation *inv, const char *word)
{
	const struct tc_command *command = inv->command;
	const char *clock = inv->options.of[TC_OPT_CLOCK];
	char *earlier = inv->operand;

	if (command->operands == TC_TAKES_NOTHING)
		return refuse(
			inv, "'%s' takes no operand, but got " TC_QUOTED "%s", command->name, word,
			command->options & TC_BIT(TC_OPT_CLOCK) ? "; to name a clock, use -c NAME"
								: "");
	if (command->operands == TC_TAKES_NAME && clock && strcmp(clock, word) != 0)
		return refuse(inv, "'%s' takes one clock, but got " TC_QUOTED " and " TC_QUOTED,
			      command->name, clock, word);
	if (command->operands == TC_TAKES_NAME)
		return set_option(inv, TC_OPT_CLOCK, word);

	if (command->operands != TC_TAKES_TEXT && !inv->id) {
		inv->id = word;
		return 0;
	}
	if (command->operands == TC_TAKES_ID)
		return refuse(inv, "'%s' takes one id, but also got " TC_QUOTED, command->name,
			      word);

	inv->operand = tc_formatted("%s%s%s", earlier ? earlier : "", earlier ? " " : "", word);
	free(earlier);
	return 0;
}

/* In "--at +30 days" the last word would pass for the name of a clock or a program. `words` begins
 * with the option, which has taken that many. */
static int check_value_is_whole(struct tc_invocation *inv, char **words, int taken)
{
	enum { MOST_WORDS = 12 };
	const char *unused;
	const enum tc_option_id id = identify(words[0], &unused);
	const struct tc_option *option = &tc_options[id];
	const enum tc_operands operands = inv->command->operands;
	struct tc_problem ignored;
	char joined[256];
	int rc = 0;

	/* Zero is the same in any unit, and a duration may follow one as an operand of its own. */
	if (!option->value_name || option->kind == TC_VALUE_TEXT ||
	    strcmp(inv->options.of[id], "0") == 0 || operands == TC_TAKES_TEXT ||
	    operands == TC_TAKES_ID_AND_TEXT)
		return 0;

	struct tc_buffer value = tc_buffer_in(joined, sizeof(joined));
	tc_buffer_add(&value, inv->options.of[id]);
	for (int i = taken; i < MOST_WORDS && words[i] && !is_option(words[i]) && *words[i]; i++) {
		tc_buffer_add(&value, " ");
		tc_buffer_add(&value, words[i]);
		if (!value.cut && tc_value_check(option->kind, joined, &ignored) == 0)
			rc = refuse(inv,
				    "--%s takes one word, so write --%s '%s' with the quotes; or "
				    "if " TC_QUOTED " is no part of it, put -- before that",
				    option->name, option->name, joined, words[taken]);
	}
	return rc;
}

static int take_words(struct tc_invocation *inv, char **words)
{
	bool options_ended = false;

	for (int taken; *words; words += taken) {
		taken = 1;
		if (!options_ended && strcmp(*words, "--") == 0) {
			options_ended = true;
		} else if (!options_ended && is_option(*words)) {
			taken = take_option(inv, words);
			if (taken > 0 && check_value_is_whole(inv, words, taken) < 0)
				return -1;
		} else if (inv->command->operands == TC_TAKES_PROGRAM) {
			inv->program = words;
			break;
		} else if (take_operand(inv, *words) < 0) {
			return -1;
		}
		if (taken < 0)
			return -1;
	}
	return 0;
}

/* Passes on all but the command's name and --config. Also notes --help, --version and --json. */
static int take_the_rest(struct tc_invocation *inv, char **words, char **command)
{
	size_t count = 0, passed = 0;
	bool options_ended = false;

	while (words[count])
		count++;
	inv->program = calloc(count + 1, sizeof(*inv->program));
	if (!inv->program)
		abort();
	for (int taken; *words; words += taken) {
		const char *value = NULL;

		options_ended |= strcmp(*words, "--") == 0;
		enum tc_option_id id =
			!options_ended && is_option(*words) ? identify(*words, &value) : TC_OPTIONS;
		if ((id == TC_OPT_CONFIG || id == TC_OPT_HELP || id == TC_OPT_VERSION) &&
		    take_option(inv, words) < 0)
			return -1;
		if (id == TC_OPT_JSON)
			inv->options.of[id] = value ? value : "true";
		taken = id != TC_OPTIONS && tc_options[id].value_name && !value && words[1] ? 2 : 1;
		for (int i = 0; i < taken && id != TC_OPT_CONFIG && words != command; i++)
			inv->program[passed++] = words[i];
	}
	return 0;
}

static int check_options(struct tc_invocation *inv)
{
	const char *command = inv->command->name;
	enum tc_option_id unsupported = tc_values_first_of(&inv->options, ~allowed(inv));
	const enum tc_option_id *pair = tc_values_conflict(&inv->options);

	if (unsupported != TC_OPTIONS)
		return refuse(inv, "'%s' does not take --%s; see '%s %s --help'", command,
			      tc_options[unsupported].name, inv->set->name, command);
	if (pair)
		return refuse(inv, "--%s and --%s contradict each other; keep one",
			      tc_options[pair[0]].name, tc_options[pair[1]].name);
	for (enum tc_option_id id = 0; id < TC_OPTIONS; id++) {
		const char *value = inv->options.of[id];

		if (!value || tc_value_check(tc_options[id].kind, value, &inv->problem) == 0)
			continue;
		if (id == TC_OPT_CLOCK)
			return -1;
		return refuse(inv, "--%s: %s", tc_options[id].name, inv->problem.text);
	}
	return 0;
}

const struct tc_command *tc_arguments_find_command(struct tc_invocation *inv, const char *name)
{
	struct tc_nearest nearest = { .typed = name };

	for (const struct tc_command *command = inv->set->commands; command->name; command++) {
		if (strcmp(command->name, name) == 0)
			return command;
		tc_nearest_offer(&nearest, command->name);
	}
	if (tc_nearest_is_close(&nearest))
		refuse(inv, TC_QUOTED " is not a command; did you mean '%s'?", name, nearest.best);
	else
		refuse(inv, TC_QUOTED " is not a command; '%s --help' lists them", name,
		       inv->set->name);
	return NULL;
}

int tc_arguments_parse(char **words, struct tc_invocation *inv)
{
	size_t at = 0;

	while (words[at] && is_option(words[at])) {
		int taken = take_option(inv, words + at);

		if (taken < 0)
			return -1;
		at += (size_t)taken;
	}
	if (!words[at])
		return 0;
	inv->command = tc_arguments_find_command(inv, words[at]);
	if (!inv->command)
		return -1;
	if (inv->command->operands == TC_TAKES_THE_REST)
		return take_the_rest(inv, words, words + at);
	if (take_words(inv, words + at + 1) < 0)
		return -1;
	return tc_given(inv, TC_OPT_HELP) ? 0 : check_options(inv);
}
