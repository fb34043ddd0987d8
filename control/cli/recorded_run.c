#include "cli/recorded_run.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/timeline_request.h"
#include "clock/instant.h"
#include "command/show.h"

struct run {
	struct tc_timeline_request request;
	bool is_finished, has_failed; /* the timeline */
	int signals;
	pid_t child;
};

/* The child gets the signals' mask and actions that we were given. */
static int start_child(struct run *run)
{
	static const int caught[] = { SIGCHLD, SIGHUP,	SIGINT,	 SIGQUIT, SIGTERM,
				      SIGUSR1, SIGUSR2, SIGALRM, SIGWINCH };
	sigset_t set, before;
	pid_t parent = getpid();

	sigemptyset(&set);
	for (size_t i = 0; i < TC_LENGTH(caught); i++)
		sigaddset(&set, caught[i]);
	sigprocmask(SIG_BLOCK, &set, &before);

	sighandler_t on_child = signal(SIGCHLD, SIG_DFL);
	run->signals = signalfd(-1, &set, SFD_CLOEXEC);
	run->child = run->signals < 0 ? -1 : fork();
	if (run->child != 0)
		return run->child < 0 ? -1 : 0;
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	if (getppid() != parent)
		_exit(TC_WRAPPER_FAILED);
	signal(SIGCHLD, on_child);
	sigprocmask(SIG_SETMASK, &before, NULL);
	return 0;
}

static void finish_timeline(struct run *run)
{
	struct tc_problem problem;

	if (!run->is_finished && tc_timeline_request_finish(&run->request, &problem) < 0) {
		tc_show_problem(&problem);
		run->has_failed = true;
	}
	run->is_finished = true;
}

/* A terminal signals the program itself, but its hang-up goes to the session's leader alone. */
static void pass_signal_on(const struct run *run)
{
	struct signalfd_siginfo info;

	if (read(run->signals, &info, sizeof(info)) != sizeof(info) || info.ssi_signo == SIGCHLD)
		return;
	if (info.ssi_code != SI_KERNEL || info.ssi_signo == SIGALRM ||
	    (info.ssi_signo == SIGHUP && getsid(0) == getpid()))
		kill(run->child, (int)info.ssi_signo);
}

/* A clock that is deleted meanwhile sends its timeline at once, and does not wait to be read. */
static int await_child(struct run *run)
{
	int status = 0;

	while (waitpid(run->child, &status, WNOHANG) == 0) {
		struct pollfd fds[] = { { run->signals, POLLIN, 0 },
					{ run->request.client.fd, POLLIN, 0 } };

		poll(fds, TC_LENGTH(fds), -1);
		if (fds[0].revents)
			pass_signal_on(run);
		if (fds[1].revents)
			finish_timeline(run);
	}
	return status;
}

static void die_of(int number)
{
	sigset_t set;

	setrlimit(RLIMIT_CORE, &(struct rlimit){ 0, 0 });
	signal(number, SIG_DFL);
	sigemptyset(&set);
	sigaddset(&set, number);
	sigprocmask(SIG_UNBLOCK, &set, NULL);
	raise(number);
	/* The first process of a container cannot signal itself. */
	exit(128 + number);
}

int tc_recorded_run(const struct tc_wrapped *wrapped, const char *clock, const char *path,
		    struct tc_problem *problem)
{
	struct run run = { 0 };

	if (tc_timeline_request_begin(&run.request, clock, path, problem) < 0)
		return -1;
	if (start_child(&run) < 0)
		return tc_problem_set(problem, TC_FAILED, "cannot start '%.300s': %s",
				      wrapped->argv[0], strerror(errno));
	if (run.child == 0)
		return tc_wrapper_exec(wrapped, problem);

	/* Whoever is at the other end of a pipe must see it when the program closes its own. */
	close(STDIN_FILENO);
	close(STDOUT_FILENO);

	int status = await_child(&run);
	finish_timeline(&run);
	if (WIFSIGNALED(status))
		die_of(WTERMSIG(status));
	exit(status == 0 && run.has_failed ? TC_WRAPPER_FAILED : WEXITSTATUS(status));
}
