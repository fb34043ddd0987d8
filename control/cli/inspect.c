#include "cli/inspect.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/program.h"
#include "clock/policy.h"

#define MOST_STEPS 8
#define MOST_WORDS 64

/* The way from a command to the binary that runs it. */
struct trail {
	char *path;
	const char *search;
	const char *words[MOST_WORDS]; /* the arguments not yet looked at, the first one last */
	size_t count;
	char text[4 * MOST_STEPS * TC_SCRIPT_LINE_SIZE]; /* holds the words that came from files */
	size_t used;
	bool through_env, cleared;
};

static void push(struct trail *trail, const char *word)
{
	if (trail->count < MOST_WORDS)
		trail->words[trail->count++] = word;
}

static const char *pop(struct trail *trail)
{
	return trail->count ? trail->words[--trail->count] : NULL;
}

/* Splits at blanks outside quotes, as env -S does, and puts the words first. */
static void push_words(struct trail *trail, const char *line)
{
	const char *words[MOST_WORDS];
	size_t count = 0;

	if (strlen(line) >= sizeof(trail->text) - trail->used)
		return;
	while (*(line += strspn(line, " \t")) && count < MOST_WORDS) {
		char quote = '\0';

		words[count++] = trail->text + trail->used;
		for (; *line && (quote || !strchr(" \t", *line)); line++) {
			if (*line == quote)
				quote = '\0';
			else if (!quote && strchr("'\"", *line))
				quote = *line;
			else
				trail->text[trail->used++] = *line;
		}
		trail->text[trail->used++] = '\0';
	}
	while (count > 0)
		push(trail, words[--count]);
}

static bool follow_script(struct trail *trail, int fd)
{
	char line[TC_SCRIPT_LINE_SIZE];
	const char *words = tc_binary_script_line(fd, line);

	if (!words)
		return false;
	trail->count = 0;
	push_words(trail, words);

	const char *interpreter = pop(trail);
	snprintf(trail->path, PATH_MAX, "%s", interpreter ? interpreter : "/bin/sh");
	return true;
}

/* Takes one of env's options, with its value. Returns whether it empties the environment. */
static bool take_env_option(struct trail *trail, const char *word)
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
	value = *value && value[1] ? value + 1 : pop(trail);
	if (splits && value)
		push_words(trail, value);
	return clears;
}

static bool follow_env(struct trail *trail)
{
	struct tc_problem ignored;
	char next[PATH_MAX];
	const char *word;
	bool cleared = false;

	while ((word = pop(trail)) && (*word == '-' || strchr(word, '='))) {
		if (*word == '-')
			cleared |= take_env_option(trail, word);
		else if (strncmp(word, "PATH=", 5) == 0)
			trail->search = word + 5;
		else if (strncmp(word, "LD_PRELOAD=", 11) == 0)
			cleared = false;
	}
	trail->through_env = true;
	trail->cleared |= word && cleared;
	if (!word || tc_program_find(word, trail->search, next, &ignored) < 0)
		return false;
	memcpy(trail->path, next, strlen(next) + 1);
	return true;
}

/* Judges the file that the trail has reached. Returns whether it leads on to another. */
static bool step(struct trail *trail, enum tc_obstacle *obstacle)
{
	int fd = open(trail->path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);

	if (fd >= 0) {
		bool is_script = follow_script(trail, fd);

		if (!is_script)
			*obstacle =
				tc_binary_is_go(fd) ? TC_IS_GO : tc_binary_examine(fd, trail->path);
		close(fd);
		if (is_script)
			return true;
	}
	if (!*obstacle)
		*obstacle = tc_binary_privileges(trail->path);
	return !*obstacle && strcmp(basename(trail->path), "env") == 0 && follow_env(trail);
}

static bool is_seen_at_exec(const struct tc_verdict *verdict)
{
	switch (verdict->obstacle) {
	case TC_IS_SETUID:
	case TC_IS_SETGID:
	case TC_HAS_CAPABILITIES:
		return true;
	case TC_IS_STATIC:
	case TC_OTHER_ARCHITECTURE:
	case TC_OTHER_LIBC:
		return verdict->cleared;
	default:
		return false;
	}
}

void tc_inspect(const char *path, char **argv, struct tc_verdict *verdict)
{
	struct trail trail = { .path = verdict->binary, .search = getenv("PATH") };
	size_t count = 1;

	*verdict = (struct tc_verdict){ 0 };
	snprintf(verdict->binary, sizeof(verdict->binary), "%s", path);
	while (argv[count] && count < MOST_WORDS / 2)
		count++;
	while (--count > 0)
		push(&trail, argv[count]);
	for (int steps = 0; steps < MOST_STEPS; steps++) {
		verdict->left_real |= tc_path_in(getenv("TESTCLOCK_REAL"), verdict->binary);
		if (!step(&trail, &verdict->obstacle))
			break;
	}
	verdict->cleared = trail.cleared;
	verdict->library_warns = trail.through_env && is_seen_at_exec(verdict);
}

int tc_inspect_explain(const char *command, const struct tc_verdict *verdict,
		       struct tc_problem *problem)
{
	return tc_problem_set(problem, TC_FAILED, "'%.300s' sees real time: %.500s %s", command,
			      verdict->binary, tc_binary_cause(verdict->obstacle));
}
