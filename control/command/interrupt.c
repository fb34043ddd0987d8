#include "command/interrupt.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <sys/socket.h>
#include <unistd.h>

static volatile sig_atomic_t requested, daemon_fd = -1, forward_to, second_ends, sender;
static bool catches_always;
static struct sigaction old_sigint, old_sigterm;

static void send_cancel(void)
{
	static const char line[] = "{\"op\":\"cancel\"}\n";

	if (daemon_fd >= 0)
		send(daemon_fd, line, sizeof(line) - 1, MSG_NOSIGNAL | MSG_DONTWAIT);
}

/* timeout(1) signals its command and then its whole group, and means that as one request. */
static void on_second(int number, pid_t from)
{
	const unsigned seconds_to_finish = 10;

	if (from && from == sender) {
		sender = 0;
		alarm(seconds_to_finish);
	} else {
		signal(number, SIG_DFL);
		raise(number);
	}
}

static void on_signal(int number, siginfo_t *info, void *context)
{
	int saved = errno;

	(void)context;
	if (!requested)
		sender = info->si_pid;
	else if (second_ends)
		on_second(number, info->si_pid);
	requested = true;
	if (forward_to)
		kill(forward_to, number);
	send_cancel();
	errno = saved;
}

static sigset_t interrupt_signals(void)
{
	sigset_t set;

	sigemptyset(&set);
	sigaddset(&set, SIGINT);
	sigaddset(&set, SIGTERM);
	return set;
}

static void install_handler(void)
{
	const struct sigaction action = { .sa_sigaction = on_signal,
					  .sa_mask = interrupt_signals(),
					  .sa_flags = SA_RESTART | SA_SIGINFO };

	requested = false;
	sigaction(SIGINT, &action, &old_sigint);
	sigaction(SIGTERM, &action, &old_sigterm);
}

void tc_interrupt_catch_always(void)
{
	sigset_t set = interrupt_signals();

	catches_always = true;
	install_handler();
	pthread_sigmask(SIG_UNBLOCK, &set, NULL);
}

bool tc_interrupted(void)
{
	return requested;
}

void tc_interrupt_begin(pid_t child)
{
	forward_to = child;
	second_ends = !catches_always && !child;
	if (!catches_always)
		install_handler();
}

void tc_interrupt_cancels(int fd)
{
	daemon_fd = fd;
	if (requested)
		send_cancel();
}

void tc_interrupt_end(void)
{
	/* One that has been interrupted is about to end, and may have a timeline to write first. */
	if (!catches_always && !(requested && second_ends)) {
		sigaction(SIGINT, &old_sigint, NULL);
		sigaction(SIGTERM, &old_sigterm, NULL);
	}
	daemon_fd = -1;
	forward_to = 0;
}

bool tc_interruptible_poll(int first, int second, tc_time span)
{
	struct pollfd fds[] = { { first, POLLIN, 0 }, { second, POLLIN, 0 } };
	struct timespec limit = tc_to_timespec(span);
	sigset_t set = interrupt_signals(), before;

	/* Blocked until ppoll() is in the kernel, so that none falls between the test and it. */
	pthread_sigmask(SIG_BLOCK, &set, &before);
	if (!requested)
		ppoll(fds, TC_LENGTH(fds), &limit, &before);
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	return !requested;
}

bool tc_interruptible_sleep(tc_time span)
{
	return tc_interruptible_poll(-1, -1, span);
}
