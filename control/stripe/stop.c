#include "stripe/stop.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <sys/socket.h>

static volatile sig_atomic_t requested, daemon_fd = -1;

static void send_cancel(void)
{
	static const char line[] = "{\"op\":\"cancel\"}\n";

	if (daemon_fd >= 0)
		send(daemon_fd, line, sizeof(line) - 1, MSG_NOSIGNAL | MSG_DONTWAIT);
}

static void on_signal(int number)
{
	int saved = errno;

	(void)number;
	requested = true;
	send_cancel();
	errno = saved;
}

static sigset_t stop_signals(void)
{
	sigset_t set;

	sigemptyset(&set);
	sigaddset(&set, SIGINT);
	sigaddset(&set, SIGTERM);
	return set;
}

void tc_stop_catch_signals(void)
{
	const struct sigaction action = { .sa_handler = on_signal, .sa_flags = SA_RESTART };
	sigset_t set = stop_signals();

	sigaction(SIGINT, &action, NULL);
	sigaction(SIGTERM, &action, NULL);
	pthread_sigmask(SIG_UNBLOCK, &set, NULL);
}

bool tc_stop_requested(void)
{
	return requested;
}

void tc_stop_cancels(int fd)
{
	daemon_fd = fd;
	if (requested)
		send_cancel();
}

bool tc_stop_poll(int first, int second, tc_time span)
{
	struct pollfd fds[] = { { first, POLLIN, 0 }, { second, POLLIN, 0 } };
	struct timespec limit = tc_to_timespec(span);
	sigset_t set = stop_signals(), before;

	/* Blocked until ppoll() is in the kernel, so that none falls between the test and it. */
	pthread_sigmask(SIG_BLOCK, &set, &before);
	if (!requested)
		ppoll(fds, TC_LENGTH(fds), &limit, &before);
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	return !requested;
}

bool tc_stop_sleep(tc_time span)
{
	return tc_stop_poll(-1, -1, span);
}
