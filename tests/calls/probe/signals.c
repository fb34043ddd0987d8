/* Programs that do hard things with signals. */
#include <poll.h>
#include <setjmp.h>
#include <sys/epoll.h>
#include <sys/signalfd.h>

#include "probe.h"

static int wait_in_poll(int64_t span)
{
	struct timespec timeout = timespec_of(span);

	return ppoll(NULL, 0, &timeout, NULL);
}

static void *signal_after_a_unit(void *target)
{
	nap(unit);
	await_blocked(getpid());
	pthread_kill(*(pthread_t *)target, SIGUSR1);
	return NULL;
}

static void interrupt_me_soon(void)
{
	static pthread_t me;

	me = pthread_self();
	pthread_detach(start_thread(signal_after_a_unit, &me));
}

static sigset_t block_all(void)
{
	sigset_t all;

	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, NULL);
	return all;
}

SCRIPT(mask_is_as_the_program_left_it)
{
	struct timespec span = timespec_of(unit);
	sigset_t all = block_all(), before = { 0 }, after = { 0 };

	pthread_sigmask(SIG_BLOCK, NULL, &before);
	EQUAL(ppoll(NULL, 0, &span, &all), 0);
	FAILS(sigtimedwait(&all, NULL, &span), EAGAIN);
	PASSED(elapsed(), 2 * unit);
	pthread_sigmask(SIG_BLOCK, NULL, &after);
	for (int number = 1; number < _NSIG; number++)
		EQUAL(sigismember(&after, number), sigismember(&before, number));
	sigpending(&after);
	CHECK(sigisemptyset(&after));
}

static void check_stays_quiet(int fd)
{
	struct epoll_event event = { .events = EPOLLIN };
	int epoll = epoll_create1(0);

	EQUAL(poll(&(struct pollfd){ fd, POLLIN, 0 }, 1, (int)(unit / MILLISECOND)), 0);
	EQUAL(epoll_ctl(epoll, EPOLL_CTL_ADD, fd, &event), 0);
	EQUAL(epoll_wait(epoll, &event, 1, (int)(unit / MILLISECOND)), 0);
	raise(SIGUSR1);
	EQUAL(epoll_wait(epoll, &event, 1, (int)(unit / MILLISECOND)), 1);
	CHECK(read(fd, &(struct signalfd_siginfo){ 0 }, sizeof(struct signalfd_siginfo)) > 0);
}

SCRIPT(signalfd_for_every_signal_stays_quiet)
{
	sigset_t all = block_all();

	check_stays_quiet(signalfd(-1, &all, 0));
	check_stays_quiet((int)syscall(SYS_signalfd4, -1, &all, 8, 0));
}

SCRIPT(every_real_time_signal_is_the_programs)
{
	int sent = 0;

	/* The last is past SIGRTMAX on a clock, but some programs count to _NSIG. */
	for (int number = SIGRTMIN; number < _NSIG; number++)
		catch_signal(number, 0);
	EQUAL(wait_in_poll(unit), 0);
	EQUAL(caught, 0);
	for (int number = SIGRTMIN; number < _NSIG; number++, sent += 2) {
		raise(number);
		sigqueue(getpid(), number, (union sigval){ 0 });
	}
	EQUAL(caught, sent);
}

SCRIPT(every_signal_is_reset_or_ignored)
{
	for (int i = 1; i <= 2; i++) {
		for (int number = 1; number < _NSIG; number++)
			signal(number, i == 1 ? SIG_IGN : SIG_DFL);
		EQUAL(wait_in_poll(unit), 0);
		PASSED(elapsed(), i * unit);
	}
}

static void raise_the_last_signal(void)
{
	wait_in_poll(unit);
	raise(_NSIG - 1);
}

SCRIPT(last_signal_still_kills)
{
	EQUAL(status_of(start_child(raise_the_last_signal)), -(_NSIG - 1));
}

static void ignore(int number)
{
	(void)number;
}

SCRIPT(handlers_read_back_as_installed)
{
	const int flags = SA_SIGINFO | SA_RESTART | SA_RESETHAND;
	struct sigaction old;

	handle_signal(SIGUSR1, ignore, SA_RESETHAND);
	EQUAL(sigaction(SIGUSR1, NULL, &old), 0);
	CHECK(old.sa_handler == ignore);
	EQUAL(old.sa_flags & flags, (int)SA_RESETHAND);
	raise(SIGUSR1);
	EQUAL(sigaction(SIGUSR1, NULL, &old), 0);
	CHECK(old.sa_handler == SIG_DFL);
	EQUAL(old.sa_flags & SA_SIGINFO, 0);

	CHECK(signal(SIGUSR1, ignore) == SIG_DFL);
	CHECK(signal(SIGUSR1, SIG_IGN) == ignore);
	CHECK(signal(SIGKILL, ignore) == SIG_ERR);
	FAILS(sigaction(SIGKILL, &(struct sigaction){ .sa_handler = ignore }, NULL), EINVAL);
	FAILS(sigaction(_NSIG, NULL, &old), EINVAL);
}

#pragma GCC diagnostic ignored "-Wdeprecated-declarations"
sighandler_t bsd_signal(int number, sighandler_t handler);

static void wait_a_unit(int number)
{
	(void)number;
	EQUAL(wait_in_poll(unit), 0);
}

SCRIPT(older_calls_install_a_handler)
{
	sighandler_t (*const installers[])(int, sighandler_t) = {
		signal,	     bsd_signal,    sigset,
#ifdef __GLIBC__
		sysv_signal, __sysv_signal,
#endif
	};

	for (size_t i = 0; i < LENGTH(installers); i++) {
		installers[i](SIGUSR1, ignore);
		CHECK(installers[i](SIGUSR1, wait_a_unit) == ignore);
		interrupt_me_soon();
		FAILS(wait_in_poll(10 * HOUR), EINTR);
		PASSED(elapsed(), (int64_t)(i + 1) * 2 * unit);
	}
}

static sigjmp_buf escape;

static void jump_out(int number)
{
	siglongjmp(escape, number);
}

static void *write_later(void *fd)
{
	nap(5 * unit);
	EQUAL(write(*(int *)fd, "", 1), 1);
	return NULL;
}

/* Nothing that is left of an earlier wait may interrupt this. */
static void wait_with_no_timeout(void)
{
	int ends[2];

	CHECK(pipe(ends) == 0);
	pthread_t writer = start_thread(write_later, &ends[1]);
	EQUAL(poll(&(struct pollfd){ ends[0], POLLIN, 0 }, 1, -1), 1);
	pthread_join(writer, NULL);
}

/* Past the signal, but within wait_with_no_timeout(); natively just long. */
#define ABANDONED (3 * HOUR)

SCRIPT(longjmp_out_of_a_wait)
{
	handle_signal(SIGUSR1, jump_out, 0);
	for (volatile int i = 0; i < 2; i++) {
		if (!sigsetjmp(escape, true)) {
			interrupt_me_soon();
			i == 0 ? nap(ABANDONED) : (void)wait_in_poll(ABANDONED);
			CHECK(!"the wait returned");
		}
		wait_with_no_timeout();
	}
	EQUAL(wait_in_poll(unit), 0);
	PASSED(elapsed(), 13 * unit);
}

#ifdef __GLIBC__ /* musl cancels without unwinding, so the wait is only known to be over later */
static void clean_up_slowly(void *unused)
{
	(void)unused;
	wait_with_no_timeout();
	EQUAL(wait_in_poll(unit), 0);
}

static void *wait_to_be_cancelled(void *unused)
{
	pthread_cleanup_push(clean_up_slowly, NULL);
	wait_in_poll(ABANDONED);
	pthread_cleanup_pop(false);
	return unused;
}

SCRIPT(cancelled_thread_waits_in_its_clean_up)
{
	pthread_t thread = start_thread(wait_to_be_cancelled, NULL);
	void *result;

	nap(unit);
	pthread_cancel(thread);
	pthread_join(thread, &result);
	CHECK(result == PTHREAD_CANCELED);
	PASSED(elapsed(), 7 * unit);
}
#endif

static void wait_inside(int number)
{
	(void)number;
	nap(unit);
	EQUAL(wait_in_poll(unit), 0);
	caught++;
}

SCRIPT(handler_waits_inside_a_sleep)
{
	struct timespec span = timespec_of(10 * HOUR), left;

	handle_signal(SIGUSR1, wait_inside, 0);
	interrupt_me_soon();
	FAILS(nanosleep(&span, &left), EINTR);
	PASSED(elapsed(), 3 * unit);
	/* The kernel works it out before the handler runs. */
	LEFT(nanos_of(left), 10 * HOUR - (on_clock ? unit : 0));
}

SCRIPT(handler_waits_inside_a_condition)
{
	pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
	pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
	struct timespec deadline = timespec_of(now_on(CLOCK_REALTIME) + 5 * unit);

	handle_signal(SIGUSR1, wait_inside, 0);
	interrupt_me_soon();
	pthread_mutex_lock(&mutex);
	EQUAL(pthread_cond_timedwait(&condition, &mutex, &deadline), ETIMEDOUT);
	PASSED(elapsed(), 5 * unit);
	if (on_clock)
		EQUAL(caught, 1);
}

static _Atomic bool parked, released;

static void park(int number)
{
	(void)number;
	CHECK(now_on(CLOCK_REALTIME) > 0 && now_on(CLOCK_MONOTONIC) > 0);
	parked = true;
	while (!released)
		sched_yield();
	parked = false;
}

static void *read_for_ever(void *unused)
{
	for (;; sched_yield())
		for (int i = 0; i < 1000; i++)
			now_on(CLOCK_REALTIME);
	return unused;
}

SCRIPT(clock_is_read_while_a_reader_is_parked)
{
	handle_signal(SIGUSR1, park, 0);
	pthread_t reader = start_thread(read_for_ever, NULL);

	for (int i = 0; i < 20; i++) {
		released = false;
		pthread_kill(reader, SIGUSR1);
		while (!parked)
			sched_yield();
		CHECK(now_on(CLOCK_REALTIME) > 0 && time(NULL) > 0);
		released = true;
		while (parked)
			sched_yield();
	}
}
