/* Programs that do hard things with processes, threads and descriptors. */
#include <dirent.h>
#include <poll.h>
#include <sys/timerfd.h>

#include "probe.h"

static void wait_both_ways(void)
{
	int64_t began = elapsed();

	nap(unit);
	EQUAL(poll(NULL, 0, (int)(unit / MILLISECOND)), 0);
	PASSED(elapsed() - began, 2 * unit);
}

static void set_alarm(int64_t span)
{
	EQUAL(setitimer(ITIMER_REAL, &(struct itimerval){ .it_value = timeval_of(span) }, NULL), 0);
}

static void await_alarm(void)
{
	sigset_t set = block_signal(SIGALRM);

	EQUAL(sigwaitinfo(&set, NULL), SIGALRM);
}

static void *keep_waiting(void *unused)
{
	for (;;)
		wait_both_ways();
	return unused;
}

static void start_waiters(void)
{
	for (int i = 0; i < 4; i++)
		start_thread(keep_waiting, NULL);
}

STEP(wait_in_a_new_program)
{
	wait_both_ways();
}

static void *fork_a_waiter(void *unused)
{
	wait_both_ways();
	EQUAL(status_of(start_child(wait_both_ways)), 0);
	return unused;
}

SCRIPT(fork_from_a_thread_while_others_wait)
{
	start_waiters();
	pthread_join(start_thread(fork_a_waiter, NULL), NULL);
	PASSED(elapsed(), 4 * unit);
}

static void *exec_a_waiter(void *unused)
{
	(void)unused;
	wait_both_ways();
	exec_step("wait_in_a_new_program", 0);
}

SCRIPT(exec_from_a_thread_while_others_wait)
{
	start_waiters();
	start_thread(exec_a_waiter, NULL);
	keep_waiting(NULL);
}

SCRIPT(vfork_leaves_the_parent_as_it_was)
{
	char *argv[] = { program, "wait_in_a_new_program", NULL };

	block_signal(SIGALRM);
	set_alarm(3 * unit);
	pid_t child = vfork(); /* NOLINT(clang-analyzer-security.*): it is what is tested */
	if (child == 0)
		_exit(execv(program, argv)); /* NOLINT(clang-analyzer-unix.Vfork): the same */
	EQUAL(status_of(child), 0);
	await_alarm();
	PASSED(elapsed(), 3 * unit);
	wait_both_ways();
}

SCRIPT(child_of_a_raw_clone_waits)
{
	wait_both_ways();
	pid_t child = (pid_t)syscall(SYS_clone, SIGCHLD, 0, 0, 0, 0);
	wait_both_ways();
	if (child > 0)
		EQUAL(status_of(child), 0);
}

static void wait_for_ever(void)
{
	start_waiters();
	set_alarm(1000 * HOUR);
	keep_waiting(NULL);
}

SCRIPT(child_is_killed_in_its_waits)
{
	pid_t child = start_child(wait_for_ever);

	wait_both_ways();
	kill(child, SIGKILL);
	EQUAL(status_of(child), -SIGKILL);
	wait_both_ways();
}

SCRIPT(every_descriptor_is_closed)
{
	block_signal(SIGALRM);
	wait_both_ways();
	set_alarm(3 * unit);
	for (int fd = 0; fd < 1024; fd++)
		close(fd);
	wait_both_ways();
	await_alarm();
	PASSED(elapsed(), 5 * unit);
}

SCRIPT(user_changes_with_a_timer_armed)
{
	block_signal(SIGALRM);
	set_alarm(3 * unit);
	wait_both_ways();
	EQUAL(setuid(geteuid() == 0 ? 65534 : geteuid()), 0);
	await_alarm();
	PASSED(elapsed(), 3 * unit);
	wait_both_ways();
}

static void *wait_and_end(void *unused)
{
	wait_both_ways();
	return unused;
}

STEP(leave_main_thread)
{
	set_alarm(1000 * HOUR);
	start_thread(wait_and_end, NULL);
	pthread_exit(NULL);
}

SCRIPT(process_ends_with_its_last_thread_though_a_timer_is_armed)
{
	exec_step("leave_main_thread", 0);
}

#ifdef __GLIBC__ /* in musl such a child hangs natively */
static void *fork_and_leave(void *unused)
{
	EQUAL(status_of(start_child(leave_main_thread)), 0);
	return unused;
}

SCRIPT(so_does_the_child_of_a_thread)
{
	pthread_join(start_thread(fork_and_leave, NULL), NULL);
}
#endif

SCRIPT(thread_waits_on_the_smallest_stack)
{
	pthread_attr_t attributes;
	pthread_t thread;

	pthread_attr_init(&attributes);
	EQUAL(pthread_attr_setstacksize(&attributes, 16384), 0);
	EQUAL(pthread_create(&thread, &attributes, wait_and_end, NULL), 0);
	pthread_join(thread, NULL);
	PASSED(elapsed(), 2 * unit);
}

STEP(print_descriptors)
{
	struct itimerspec setting = setting_of(unit, 0);
	int timer = timerfd_create(CLOCK_MONOTONIC, 0);

	EQUAL(timerfd_settime(timer, 0, &setting, NULL), 0);
	set_alarm(1000 * HOUR);
	wait_both_ways();

	DIR *open = opendir("/proc/self/fd");
	for (const struct dirent *entry; (entry = readdir(open));)
		puts(entry->d_name);
}
