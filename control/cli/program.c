#include "cli/program.h"

#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "clock/items.h"

static int cannot_run(const char *name, int error, const char *cause, struct tc_problem *problem)
{
	return tc_problem_set(problem, error == ENOENT ? TC_NOT_FOUND : TC_CANNOT_EXECUTE,
			      "cannot run '%.300s': %s", name, cause ? cause : strerror(error));
}

/* Returns 0 or an errno. */
static int check(const char *path)
{
	struct stat file;

	if (stat(path, &file) < 0)
		return errno;
	if (S_ISDIR(file.st_mode))
		return EISDIR;
	return S_ISREG(file.st_mode) && access(path, X_OK) == 0 ? 0 : EACCES;
}

int tc_program_find(const char *name, const char *search, char path[PATH_MAX],
		    struct tc_problem *problem)
{
	bool denied = false;

	if (strchr(name, '/')) {
		int error = snprintf(path, PATH_MAX, "%s", name) < PATH_MAX ? check(path)
									    : ENAMETOOLONG;
		return error ? cannot_run(name, error, NULL, problem) : 0;
	}
	if (!search)
		search = "/usr/local/bin:/usr/bin:/bin";
	for (struct tc_item dir; tc_item_next(&search, ":", &dir);) {
		if (!dir.length)
			dir = (struct tc_item){ ".", 1 };
		if (snprintf(path, PATH_MAX, "%.*s/%s", (int)dir.length, dir.text, name) >=
		    PATH_MAX)
			continue;

		int error = check(path);
		if (!error)
			return 0;
		/* A directory that we may not search does not count as a find. */
		denied |= error == EACCES && access(path, F_OK) == 0;
	}
	return denied ? cannot_run(name, EACCES, NULL, problem)
		      : cannot_run(name, ENOENT, "command not found", problem);
}

static bool is_text(const char *path)
{
	char start[80];
	int fd = open(path, O_RDONLY | O_CLOEXEC);

	if (fd < 0)
		return false;

	ssize_t length = read(fd, start, sizeof(start));
	close(fd);
	return length >= 0 && !memchr(start, '\0', (size_t)length);
}

static void exec_shell(const char *script, char **argv)
{
	size_t count = 1;

	while (argv[count])
		count++;

	const char *words[count + 2];
	words[0] = "sh";
	words[1] = script;
	memcpy(words + 2, argv + 1, count * sizeof(*argv));
	execv("/bin/sh", (char **)words);
}

int tc_program_exec(const char *path, char **argv, struct tc_problem *problem)
{
	execv(path, argv);

	int error = errno;
	if (error == ENOEXEC && is_text(path))
		exec_shell(path, argv);
	return cannot_run(argv[0], error,
			  error == ENOENT ? "its loader, or the program on its #! line, is missing"
					  : NULL,
			  problem);
}
