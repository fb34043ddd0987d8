#include "cli/self_test.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/create.h"
#include "cli/environment.h"
#include "daemon/launch.h"

#define START 1000000000
#define TIMEOUT_SECONDS 15

/* The sleep is short, so that it soon ends by itself if we are killed and cannot end it. */
#define SLEEP_SECONDS 30
#define SCRIPT "date +%s && sleep 30 && date +%s"

int tc_self_test_create(struct tc_self_test *test, struct tc_invocation *inv)
{
	struct tc_settings settings = TC_DEFAULT_SETTINGS;

	settings.at = tc_seconds(START);
	settings.is_private = true;
	tc_create_unique_name("doctor", test->name);
	if (tc_launch_create(test->name, &settings, &inv->problem) < 0)
		return -1;
	return tc_open_clock(&test->session, inv, test->name, "status") == TC_OPENED ? 0 : -1;
}

static _Noreturn void exec_script(const char *clock, const char *library, int output)
{
	setpgid(0, 0);
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	dup2(output, STDOUT_FILENO);
	dup2(output, STDERR_FILENO);
	unsetenv("TESTCLOCK_REAL");
	tc_environment_select(clock);
	tc_environment_preload(library);
	execl("/bin/sh", "sh", "-c", SCRIPT, (char *)NULL);
	perror("/bin/sh");
	_exit(TC_NOT_FOUND);
}

static int expect_time(struct tc_self_test *test, long seconds, struct tc_problem *problem)
{
	struct pollfd output = { .fd = test->output, .events = POLLIN };
	char line[512] = "";

	if (poll(&output, 1, TIMEOUT_SECONDS * 1000) <= 0 ||
	    read(output.fd, line, sizeof(line) - 1) <= 0)
		return tc_problem_set(problem, TC_FAILED,
				      "a preloaded 'date +%%s' printed nothing");
	line[strcspn(line, "\n")] = '\0';
	if (strtol(line, NULL, 10) != seconds)
		return tc_problem_set(problem, TC_FAILED,
				      "a preloaded 'date +%%s' should print %ld, but printed: %s",
				      seconds, line);
	return 0;
}

int tc_self_test_read(struct tc_self_test *test, const char *library, struct tc_problem *problem)
{
	int ends[2];

	if (pipe2(ends, O_CLOEXEC) < 0 || (test->child = fork()) < 0)
		return tc_problem_set(problem, TC_FAILED, "cannot start a program: %s",
				      strerror(errno));
	if (test->child == 0)
		exec_script(test->name, library, ends[1]);
	setpgid(test->child, test->child);
	close(ends[1]);
	test->output = ends[0];
	return expect_time(test, START, problem);
}

int tc_self_test_wake(struct tc_self_test *test, struct tc_problem *problem)
{
	struct tc_client *client = &test->session.client;

	if (tc_client_tell(client,
			   json_pack("{s:s,s:i,s:i}", "op", "wait", "sleepers", 1, "timeout",
				     TIMEOUT_SECONDS),
			   problem) < 0 ||
	    tc_client_tell(client,
			   json_pack("{s:s,s:s,s:i}", "op", "advance", "by", "1h", "timeout",
				     TIMEOUT_SECONDS),
			   problem) < 0)
		return -1;
	return expect_time(test, START + SLEEP_SECONDS, problem);
}

void tc_self_test_clean_up(struct tc_self_test *test)
{
	struct tc_problem ignored;

	if (test->child > 0) {
		kill(-test->child, SIGKILL);
		waitpid(test->child, NULL, 0);
		close(test->output);
	}
	if (test->session.clock) {
		tc_client_tell(&test->session.client, json_pack("{s:s}", "op", "delete"), &ignored);
		tc_session_close(&test->session);
	}
}
