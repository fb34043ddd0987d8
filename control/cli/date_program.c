#include "cli/date_program.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/environment.h"
#include "cli/program.h"

/* What it would say of a bad timestamp we say ourselves, in one line. */
static _Noreturn void exec_date(const char *path, char **argv, int out)
{
	struct tc_problem ignored;

	/* With standard descriptors closed, the pipe may be one of them. */
	dup2(fcntl(out, F_DUPFD_CLOEXEC, STDERR_FILENO + 1), STDOUT_FILENO);
	dup2(open("/dev/null", O_WRONLY), STDERR_FILENO);
	tc_environment_go_live();
	tc_program_exec(path, argv, &ignored);
	_exit(TC_CANNOT_EXECUTE);
}

static void read_all(int fd, char *text, size_t size)
{
	size_t length = 0;

	for (ssize_t got; (got = read(fd, text + length, size - 1 - length)) > 0;)
		length += (size_t)got;
	text[length] = '\0';
}

/* Returns its wait status, or -1 with errno. */
static int run(const char *path, char **argv, char *output, size_t size)
{
	int ends[2], status = -1;

	if (pipe2(ends, O_CLOEXEC) < 0)
		return -1;

	/* While SIGCHLD is ignored there is no status; but the program must inherit it as it was.
	 */
	sighandler_t inherited = signal(SIGCHLD, SIG_DFL);
	pid_t pid = fork();
	if (pid == 0)
		exec_date(path, argv, ends[1]);
	close(ends[1]);
	read_all(ends[0], output, size);
	close(ends[0]);
	if (pid > 0)
		waitpid(pid, &status, 0);
	signal(SIGCHLD, inherited);
	return status;
}

/* Seconds rounded down, and nanoseconds if this date(1) knows %N. */
static bool parse(const char *output, tc_time *when)
{
	char *end;

	*when = tc_seconds(strtoll(output, &end, 10));
	if (*end == '.' && strspn(end + 1, "0123456789") == 9)
		when->nsec = strtol(end + 1, NULL, 10);
	return end != output && strchr(".\n", *end);
}

int tc_date_program_resolve(const char *program, const char *timestamp, tc_time *when,
			    struct tc_problem *problem)
{
	const char *argv[] = { program, "-d", timestamp, "+%s.%N", NULL };
	char path[PATH_MAX], output[64];

	if (tc_program_find(program, getenv("PATH"), path, problem) < 0)
		return tc_problem_set(problem, TC_FAILED,
				      "%s; name a GNU date with --date-prog, or use -f",
				      problem->text);

	int status = run(path, (char **)argv, output, sizeof(output));
	if (status == -1)
		return tc_problem_set(problem, TC_FAILED, "cannot run '%s': %s", path,
				      strerror(errno));
	if (status != 0 || !parse(output, when))
		return tc_problem_set(problem, TC_FAILED,
				      "'%.300s' is not a time that '%s -d' knows; try '2030-01-31 "
				      "12:00' or '+14 days', or -f for a value such as '+14d x2'",
				      timestamp, program);
	if (!tc_in_calendar(*when))
		return tc_problem_set(problem, TC_FAILED, "'%.300s' is outside years 1 to 9999",
				      timestamp);
	return 0;
}
