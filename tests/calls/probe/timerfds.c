#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/epoll.h>
#include <sys/prctl.h>
#include <sys/timerfd.h>

#include "probe.h"

static int shared;

static void arm(int fd, int flags, int64_t value, int64_t interval)
{
	struct itimerspec setting = setting_of(value, interval);

	EQUAL(timerfd_settime(fd, flags, &setting, NULL), 0);
}

static int armed(int64_t value, int64_t interval)
{
	int fd = timerfd_create(CLOCK_MONOTONIC, 0);

	arm(fd, 0, value, interval);
	return fd;
}

static int64_t expirations(int fd)
{
	int64_t count;

	EQUAL(read(fd, &count, sizeof(count)), sizeof(count));
	return count;
}

static int64_t left_of(int fd)
{
	struct itimerspec setting;

	EQUAL(timerfd_gettime(fd, &setting), 0);
	return nanos_of(setting.it_value);
}

static bool is_readable(int fd)
{
	return poll(&(struct pollfd){ fd, POLLIN, 0 }, 1, 0) == 1;
}

SCRIPT(timerfds_on_each_clock)
{
	static const clockid_t ids[] = { CLOCK_REALTIME, CLOCK_MONOTONIC, CLOCK_BOOTTIME };

	for (size_t i = 0; i < LENGTH(ids); i++) {
		int fd = timerfd_create(ids[i], TFD_CLOEXEC);
		int64_t began = now_on(ids[i]);

		arm(fd, 0, unit, 0);
		EQUAL(expirations(fd), 1);
		PASSED(now_on(ids[i]), began + unit);
		arm(fd, TFD_TIMER_ABSTIME, began + 2 * unit, 0);
		LEFT(left_of(fd), unit);
		EQUAL(expirations(fd), 1);
		PASSED(now_on(ids[i]), began + 2 * unit);
		EQUAL(left_of(fd), 0);
		close(fd);
	}
}

SCRIPT(timerfd_counts_its_periods)
{
	int fd = armed(unit, unit);

	nap(5 * unit + unit / 2);
	PASSED(expirations(fd), 5);
	PASSED(expirations(fd), 1);
	PASSED(elapsed(), 6 * unit);
}

SCRIPT(timerfd_set_in_the_past_counts_from_then)
{
	int fd = timerfd_create(CLOCK_REALTIME, 0);

	arm(fd, TFD_TIMER_ABSTIME, now_on(CLOCK_REALTIME) - 10 * HOUR - HOUR / 2, HOUR);
	EQUAL(expirations(fd), 11);
	LEFT(left_of(fd), HOUR / 2);
}

SCRIPT(timerfd_wakes_epoll)
{
	int epoll = epoll_create1(0), fd = armed(unit, unit);
	struct epoll_event event = { .events = EPOLLIN | EPOLLET };

	EQUAL(epoll_ctl(epoll, EPOLL_CTL_ADD, fd, &event), 0);
	for (int i = 1; i < 4; i++) {
		EQUAL(epoll_wait(epoll, &event, 1, i == 1 ? -1 : 36000000), 1);
		PASSED(elapsed(), i * unit);
		PASSED(expirations(fd), 1);
	}
}

SCRIPT(timerfd_forgets_when_set_again)
{
	int fd = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK);
	struct itimerspec old;

	EQUAL(timerfd_gettime(fd, &old), 0);
	EQUAL(nanos_of(old.it_interval), 0);
	arm(fd, 0, unit, HOUR);
	EQUAL(poll(&(struct pollfd){ fd, POLLIN, 0 }, 1, -1), 1);
	EQUAL(timerfd_settime(fd, 0, &(struct itimerspec){ 0 }, &old), 0);
	LEFT(nanos_of(old.it_value), HOUR);
	EQUAL(nanos_of(old.it_interval), HOUR);
	nap(2 * unit);
	FAILS(read(fd, &(int64_t){ 0 }, sizeof(int64_t)), EAGAIN);
}

SCRIPT(timerfd_lives_on_in_a_duplicate)
{
	int fd = armed(unit, unit), copy = dup(fd);

	close(fd);
	PASSED(expirations(copy), 1);

	/* This time the descriptor goes without a close(), and another timer takes its number. */
	int last = fcntl(copy, F_DUPFD, 50), other = armed(1000 * HOUR, 0);
	EQUAL(dup2(other, copy), copy);
	PASSED(expirations(last), 1);
	PASSED(elapsed(), 2 * unit);
	CHECK(!is_readable(copy));
}

SCRIPT(closed_timerfd_leaves_its_number_alone)
{
	int fd = armed(unit, 0);

	EQUAL(syscall(SYS_close, fd), 0);
	EQUAL(timerfd_create(CLOCK_MONOTONIC, 0), fd);
	nap(2 * unit);
	CHECK(!is_readable(fd));
}

static void read_shared(void)
{
	EQUAL(expirations(shared), 1);
	PASSED(elapsed(), unit);
}

SCRIPT(timerfd_fires_once_for_parent_and_child)
{
	shared = armed(unit, 0);
	EQUAL(status_of(start_child(read_shared)), 0);
	nap(unit);
	CHECK(!is_readable(shared));
}

SCRIPT(timerfd_outlives_the_parents_descriptor)
{
	shared = armed(unit, 0);
	pid_t child = start_child(read_shared);
	close(shared);
	EQUAL(status_of(child), 0);
}

static void arm_shared(void)
{
	arm(shared, 0, unit, 0);
}

SCRIPT(timerfd_is_set_by_a_child_that_ends)
{
	shared = timerfd_create(CLOCK_MONOTONIC, 0);
	EQUAL(status_of(start_child(arm_shared)), 0);
	read_shared();
}

STEP(read_inherited_timerfd)
{
	shared = atoi(arguments[0]);
	read_shared();
}

SCRIPT(timerfd_survives_exec)
{
	int fd = armed(unit, 0);

	/* Natively the next program could not tell how long ago that was. */
	exec_step(on_clock ? "read_inherited_timerfd" : "read_timerfd", fd);
}

STEP(read_timerfd)
{
	EQUAL(expirations(atoi(arguments[0])), 1);
}

SCRIPT(timerfd_goes_to_a_spawned_program)
{
	char *argv[] = { program, "read_timerfd", "50", NULL };

	for (int i = 1; i <= 2; i++) {
		int fd = armed(unit, 0);
		pid_t child;

		EQUAL(dup2(fd, 50), 50);
		EQUAL((i == 1 ? posix_spawn : posix_spawnp)(&child, program, NULL, NULL, argv,
							    environ),
		      0);
		close(fd);
		close(50);
		EQUAL(status_of(child), 0);
		PASSED(elapsed(), i * unit);
	}
}

SCRIPT(timerfd_goes_with_a_daemon)
{
	int done[2];
	char byte;

	CHECK(pipe(done) == 0);
	pid_t child = fork();
	if (child == 0) {
		shared = armed(unit, 0);
		EQUAL(daemon(true, true), 0);
		read_shared();
		_exit(write(done[1], "", 1) != 1);
	}
	close(done[1]);
	EQUAL(read(done[0], &byte, 1), 1);
	EQUAL(status_of(child), 0);
}

#ifdef __GLIBC__
ssize_t __read_chk(int fd, void *buffer, size_t size, size_t room);
int __poll_chk(struct pollfd *fds, nfds_t count, int millis, size_t size);

static void overflow_a_read(void)
{
	close(STDERR_FILENO);
	__read_chk(-1, &(int64_t){ 0 }, 9, 8);
}

static void overflow_a_poll(void)
{
	close(STDERR_FILENO);
	__poll_chk(&(struct pollfd){ .fd = -1 }, 2, 0, sizeof(struct pollfd));
}

SCRIPT(fortified_calls_count_and_still_check)
{
	int fd = armed(unit, unit);
	int64_t count;

	nap(2 * unit + unit / 2);
	EQUAL(__read_chk(fd, &count, sizeof(count), sizeof(count)), sizeof(count));
	PASSED(count, 2);
	close(fd);
	EQUAL(prctl(PR_SET_DUMPABLE, 0), 0);
	EQUAL(status_of(start_child(overflow_a_read)), -SIGABRT);
	EQUAL(status_of(start_child(overflow_a_poll)), -SIGABRT);
}
#endif

SCRIPT(timerfd_through_syscall)
{
	int fd = (int)syscall(SYS_timerfd_create, CLOCK_MONOTONIC, 0);
	struct itimerspec setting = setting_of(unit, HOUR);

	EQUAL(syscall(SYS_64(timerfd_settime), fd, 0, &setting, NULL), 0);
	EQUAL(expirations(fd), 1);
	PASSED(elapsed(), unit);
	EQUAL(syscall(SYS_64(timerfd_gettime), fd, &setting), 0);
	LEFT(nanos_of(setting.it_value), HOUR);
	EQUAL(nanos_of(setting.it_interval), HOUR);
}

SCRIPT(bad_timerfds)
{
	int fd = timerfd_create(CLOCK_MONOTONIC, 0);
	struct itimerspec setting = setting_of(HOUR, 0);

	FAILS(timerfd_create(CLOCK_MONOTONIC_RAW, 0), EINVAL);
	FAILS(timerfd_create(CLOCK_MONOTONIC, 1), EINVAL);
	FAILS(timerfd_settime(fd, 64, &setting, NULL), EINVAL);
	FAILS(timerfd_settime(fd, 0, &(struct itimerspec){ .it_value.tv_nsec = -1 }, NULL), EINVAL);
	FAILS(timerfd_settime(STDOUT_FILENO, 0, &setting, NULL), EINVAL);
	FAILS(timerfd_gettime(999, &setting), EBADF);
}

/* The test sets the clock back, and then advances it. */
STEP(timerfd_is_cancelled_on_set)
{
	int64_t due = now_on(CLOCK_REALTIME) + HOUR;
	int cancelled = timerfd_create(CLOCK_REALTIME, 0), kept = timerfd_create(CLOCK_REALTIME, 0);

	arm(cancelled, TFD_TIMER_ABSTIME | TFD_TIMER_CANCEL_ON_SET, due, 0);
	arm(kept, TFD_TIMER_ABSTIME, due, 0);
	FAILS(read(cancelled, &(int64_t){ 0 }, sizeof(int64_t)), ECANCELED);
	say("cancelled");
	EQUAL(expirations(kept), 1);
	EQUAL(now_on(CLOCK_REALTIME), due);
}

/* The test jumps a day. */
STEP(timers_count_a_jump)
{
	sigset_t set = block_signal(SIGALRM);
	struct itimerspec setting = setting_of(HOUR, HOUR);
	int fd = armed(HOUR, HOUR);
	timer_t timer;

	EQUAL(timer_create(CLOCK_MONOTONIC, NULL, &timer), 0);
	EQUAL(timer_settime(timer, 0, &setting, NULL), 0);
	EQUAL(expirations(fd), 24);
	EQUAL(sigwaitinfo(&set, NULL), SIGALRM);
	EQUAL(timer_getoverrun(timer), 23);
}

/* On a frozen clock by grace, and on a running one. */
STEP(short_timers_end_by_themselves)
{
	sigset_t set = block_signal(SIGALRM);
	int fd = armed(10 * MILLISECOND, 10 * MILLISECOND);

	for (int64_t count = 0; count < 5;)
		count += expirations(fd);
	CHECK(elapsed() >= 50 * MILLISECOND);
	close(fd);

	int64_t began = elapsed();
	ualarm(20000, 0);
	EQUAL(sigwaitinfo(&set, NULL), SIGALRM);
	CHECK(elapsed() - began >= 20 * MILLISECOND);
}

/* `ROUNDS`: each kind of timer ticks every hour, all at the same instant. */
STEP(timers_tick_together)
{
	sigset_t alarm_set = block_signal(SIGALRM), timer_set = block_signal(SIGUSR1);
	struct sigevent event = { .sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGUSR1 };
	struct itimerspec setting = setting_of(HOUR, HOUR);
	int fd = armed(HOUR, HOUR);
	timer_t timer;

	EQUAL(timer_create(CLOCK_MONOTONIC, &event, &timer), 0);
	EQUAL(timer_settime(timer, 0, &setting, NULL), 0);
	EQUAL(setitimer(ITIMER_REAL, &(struct itimerval){ { 3600, 0 }, { 3600, 0 } }, NULL), 0);
	for (int round = 1; round <= atoi(arguments[0]); round++) {
		EQUAL(expirations(fd), 1);
		EQUAL(sigwaitinfo(&timer_set, NULL), SIGUSR1);
		EQUAL(timer_getoverrun(timer), 0);
		EQUAL(sigwaitinfo(&alarm_set, NULL), SIGALRM);
		EQUAL(elapsed(), round * HOUR);
	}
}
