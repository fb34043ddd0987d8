#include "cli/trial.h"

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
#define PATIENCE_SECONDS 15

/* The sleep is short, so that it soon ends by itself if we are killed and cannot end it. */
#define NAP_SECONDS 30
#define SCRIPT "date +%s && sleep 30 && date +%s"

int tc_trial_create(struct tc_trial *trial, struct tc_call *call)
{
	struct tc_settings settings = TC_DEFAULT_SETTINGS;

	settings.at = tc_seconds(START);
	settings.is_private = true;
	tc_create_unique_name("doctor", trial->name);
	if (tc_launch_create(trial->name, &settings, &call->problem) < 0)
		return -1;
	return tc_session_open(&trial->session, call, trial->name, "status") == TC_REACHED ? 0 : -1;
}

static _Noreturn void become_subject(const char *clock, const char *library, int output)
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

static int expect_time(struct tc_trial *trial, long seconds, struct tc_problem *problem)
{
	struct pollfd output = { .fd = trial->output, .events = POLLIN };
	char line[512] = "";

	if (poll(&output, 1, PATIENCE_SECONDS * 1000) <= 0 ||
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

int tc_trial_read(struct tc_trial *trial, const char *library, struct tc_problem *problem)
{
	int ends[2];

	if (pipe2(ends, O_CLOEXEC) < 0 || (trial->child = fork()) < 0)
		return tc_problem_set(problem, TC_FAILED, "cannot start a program: %s",
				      strerror(errno));
	if (trial->child == 0)
		become_subject(trial->name, library, ends[1]);
	setpgid(trial->child, trial->child);
	close(ends[1]);
	trial->output = ends[0];
	return expect_time(trial, START, problem);
}

static bool tell(struct tc_trial *trial, json_t *request, struct tc_problem *problem)
{
	json_t *reply = tc_client_call(&trial->session.client, request, problem);
	bool done = reply;

	json_decref(reply);
	return done;
}

int tc_trial_wake(struct tc_trial *trial, struct tc_problem *problem)
{
	if (!tell(trial,
		  json_pack("{s:s,s:i,s:i}", "op", "wait", "sleepers", 1, "timeout",
			    PATIENCE_SECONDS),
		  problem) ||
	    !tell(trial,
		  json_pack("{s:s,s:s,s:i}", "op", "advance", "by", "1h", "timeout",
			    PATIENCE_SECONDS),
		  problem))
		return -1;
	return expect_time(trial, START + NAP_SECONDS, problem);
}

void tc_trial_end(struct tc_trial *trial)
{
	struct tc_problem ignored;

	if (trial->child > 0) {
		kill(-trial->child, SIGKILL);
		waitpid(trial->child, NULL, 0);
		close(trial->output);
	}
	if (trial->session.clock) {
		tell(trial, json_pack("{s:s}", "op", "delete"), &ignored);
		tc_session_close(&trial->session);
	}
}
