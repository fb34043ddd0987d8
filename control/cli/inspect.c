#include "cli/inspect.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/environment.h"
#include "cli/program.h"
#include "clock/policy.h"

#define MAX_STEPS 8
#define MAX_WORDS 64

/* The way from a command to the binary that runs it. */
struct chain {
	char *path;
	const char *search;
	const char *words[MAX_WORDS]; /* the arguments not yet looked at, the first one last */
	size_t count;
	char text[4 * MAX_STEPS * TC_SCRIPT_LINE_SIZE]; /* holds the words that came from files */
	size_t used;
	bool through_env, cleared;
};

static void push(struct chain *chain, const char *word)
{
	if (chain->count < MAX_WORDS)
		chain->words[chain->count++] = word;
}

static const char *pop(struct chain *chain)
{
	return chain->count ? chain->words[--chain->count] : NULL;
}

/* Splits at blanks outside quotes, as env -S does, and puts the words first. */
static void push_words(struct chain *chain, const char *line)
{
	const char *words[MAX_WORDS];
	size_t count = 0;

	if (strlen(line) >= sizeof(chain->text) - chain->used)
		return;
	while (*(line += strspn(line, " \t")) && count < MAX_WORDS) {
		char quote = '\0';

		words[count++] = chain->text + chain->used;
		for (; *line && (quote || !strchr(" \t", *line)); line++) {
			if (*line == quote)
				quote = '\0';
			else if (!quote && strchr("'\"", *line))
				quote = *line;
			else
				chain->text[chain->used++] = *line;
		}
		chain->text[chain->used++] = '\0';
	}
	while (count > 0)
		push(chain, words[--count]);
}

static bool follow_script(struct chain *chain, int fd)
{
	char line[TC_SCRIPT_LINE_SIZE];
	const char *words = tc_binary_script_line(fd, line);

	if (!words)
		return false;
	chain->count = 0;
	push_words(chain, words);

	const char *interpreter = pop(chain);
	snprintf(chain->path, PATH_MAX, "%s", interpreter ? interpreter : "/bin/sh");
	return true;
}

/* Takes one of env's options, with its value. Returns whether it empties the environment. */
static bool take_env_option(struct chain *chain, const char *word)
{
	bool is_long = word[1] == '-';
	size_t flags = strspn(word + 1, "iv0");
	bool clears = !word[1] || memchr(word + 1, 'i', flags) ||
		      strcmp(word, "--ignore-environment") == 0;
	bool splits = is_long ? strncmp(word, "--split-string", 14) == 0 : word[1 + flags] == 'S';
	bool has_value = splits || strcmp(word, "--unset") == 0 || strcmp(word, "--chdir") == 0 ||
			 (!is_long && word[1 + flags]);

	if (!has_value)
		return clears;

	const char *value = is_long ? strchrnul(word, '=') : word + 1 + flags;
	value = *value && value[1] ? value + 1 : pop(chain);
	if (splits && value)
		push_words(chain, value);
	return clears;
}

static bool follow_env(struct chain *chain)
{
	struct tc_problem ignored;
	char next[PATH_MAX];
	const char *word;
	bool cleared = false;

	while ((word = pop(chain)) && (*word == '-' || strchr(word, '='))) {
		if (*word == '-')
			cleared |= take_env_option(chain, word);
		else if (strncmp(word, "PATH=", 5) == 0)
			chain->search = word + 5;
		else if (strncmp(word, "LD_PRELOAD=", 11) == 0)
			cleared = false;
	}
	chain->through_env = true;
	chain->cleared |= word && cleared;
	if (!word || tc_program_find(word, chain->search, next, &ignored) < 0)
		return false;
	memcpy(chain->path, next, strlen(next) + 1);
	return true;
}

static void examine(const struct chain *chain, int fd, struct tc_inspection *inspection)
{
	enum tc_obstacle obstacle = tc_binary_examine(fd, chain->path);
	bool is_go = tc_binary_is_go(fd), is_static = obstacle == TC_IS_STATIC;
	char loader[PATH_MAX];

	if (!chain->through_env)
		inspection->takes_musl = tc_environment_takes_musl(chain->path);
	if (inspection->takes_musl && tc_binary_loader(fd, loader))
		obstacle = tc_binary_is_musls_loader(loader) ? TC_NO_OBSTACLE : TC_OTHER_LIBC;
	if ((is_static || (is_go && !obstacle)) && tc_binary_has_sections(fd) &&
	    !inspection->takes_musl && tc_environment_find_loader(loader))
		inspection->way = is_static ? TC_LOADED_AND_PATCHED : TC_PATCHED;
	else
		inspection->obstacle = is_go ? TC_IS_GO : obstacle;
}

/* Judges the file that the trail has reached. Returns whether it leads on to another. */
static bool step(struct chain *chain, struct tc_inspection *inspection)
{
	enum tc_obstacle *obstacle = &inspection->obstacle;
	int fd = open(chain->path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);

	if (fd >= 0) {
		bool is_script = follow_script(chain, fd);

		if (!is_script)
			examine(chain, fd, inspection);
		close(fd);
		if (is_script)
			return true;
	}
	if (!*obstacle && (inspection->way || !tc_environment_setuid_follows()))
		*obstacle = tc_binary_privileges(chain->path);
	return !*obstacle && !inspection->way && strcmp(basename(chain->path), "env") == 0 &&
	       follow_env(chain);
}

static bool is_seen_at_exec(const struct tc_inspection *inspection)
{
	switch (inspection->obstacle) {
	case TC_IS_SETUID:
	case TC_IS_SETGID:
	case TC_HAS_CAPABILITIES:
		return true;
	case TC_IS_STATIC:
	case TC_OTHER_ARCHITECTURE:
	case TC_OTHER_LIBC:
		return inspection->cleared;
	default:
		return false;
	}
}

void tc_inspect(const char *path, char **argv, struct tc_inspection *inspection)
{
	struct chain chain = { .path = inspection->binary, .search = getenv("PATH") };
	size_t count = 1;

	*inspection = (struct tc_inspection){ 0 };
	snprintf(inspection->binary, sizeof(inspection->binary), "%s", path);
	while (argv[count] && count < MAX_WORDS / 2)
		count++;
	while (--count > 0)
		push(&chain, argv[count]);
	for (int steps = 0; steps < MAX_STEPS; steps++) {
		inspection->left_real |= tc_path_in(getenv("TESTCLOCK_REAL"), inspection->binary);
		if (!step(&chain, inspection))
			break;
	}
	inspection->cleared = chain.cleared;
	inspection->through_env = chain.through_env;
	inspection->library_warns = chain.through_env && is_seen_at_exec(inspection);
}

int tc_inspect_explain(const char *command, const struct tc_inspection *inspection,
		       struct tc_problem *problem)
{
	return tc_problem_set(problem, TC_FAILED, "'%.300s' sees real time: %.500s %s", command,
			      inspection->binary, tc_binary_cause(inspection->obstacle));
}
