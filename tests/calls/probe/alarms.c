/* The process's real-time timer. */
#include <fcntl.h>
#include <poll.h>

#include "probe.h"

static void set_alarm(int64_t value, int64_t interval)
{
	struct itimerval setting = { timeval_of(interval), timeval_of(value) };

	EQUAL(setitimer(ITIMER_REAL, &setting, NULL), 0);
}

static int64_t left_of(struct itimerval setting)
{
	return setting.it_value.tv_sec * SECOND + setting.it_value.tv_usec * 1000;
}

static int64_t alarm_left(void)
{
	struct itimerval setting;

	EQUAL(getitimer(ITIMER_REAL, &setting), 0);
	return left_of(setting);
}

static void await_alarm(void)
{
	sigset_t set = block_signal(SIGALRM);
	siginfo_t info;

	EQUAL(sigwaitinfo(&set, &info), SIGALRM);
	EQUAL(info.si_code, SI_KERNEL);
}

SCRIPT(alarm_interrupts_a_read)
{
	unsigned seconds = on_clock ? 3600 : 1;
	int ends[2];

	CHECK(pipe(ends) == 0);
	catch_signal(SIGALRM, 0);
	EQUAL(alarm(seconds), 0);
	FAILS(read(ends[0], &(char){ 0 }, 1), EINTR);
	EQUAL(caught, 1);
	PASSED(elapsed(), seconds * SECOND);
}

static int restart_pipe[2];

static void feed_the_read(int number)
{
	EQUAL(write(restart_pipe[1], &number, 1), 1);
}

SCRIPT(alarm_restarts_a_read_if_asked)
{
	CHECK(pipe(restart_pipe) == 0);
	handle_signal(SIGALRM, feed_the_read, SA_RESTART);
	set_alarm(unit, 0);
	EQUAL(read(restart_pipe[0], &(char){ 0 }, 1), 1);
	PASSED(elapsed(), unit);
}

static void pause_until_killed(void)
{
	set_alarm(unit, 0);
	pause();
}

SCRIPT(alarm_kills_by_default)
{
	EQUAL(status_of(start_child(pause_until_killed)), -SIGALRM);
	PASSED(elapsed(), unit);
}

SCRIPT(alarm_tells_what_was_left)
{
	struct itimerval old;

	EQUAL(alarm(36000), 0);
	nap(unit);
	LEFT(alarm_left(), 10 * HOUR - unit);
	LEFT(alarm(7200), 36000 - unit / SECOND);
	EQUAL(setitimer(ITIMER_REAL, &(struct itimerval){ 0 }, &old), 0);
	LEFT(left_of(old), 2 * HOUR);
	CHECK(left_of(old) > HOUR);
	EQUAL(alarm(0), 0);
	nap(3 * unit);
}

SCRIPT(interval_timer_repeats)
{
	block_signal(SIGALRM);
	set_alarm(2 * unit, unit);
	for (int i = 2; i < 6; i++) {
		await_alarm();
		PASSED(elapsed(), i * unit);
		LEFT(alarm_left(), unit);
	}
}

SCRIPT(ualarm_repeats)
{
	block_signal(SIGALRM);
	ualarm(20000, 10000);
	await_alarm();
	await_alarm();
	PASSED(elapsed(), 30 * MILLISECOND);
}

#if TIME_IS_LONG
SCRIPT(alarm_through_syscall)
{
	struct itimerval setting = { .it_value = timeval_of(unit) };

	block_signal(SIGALRM);
#ifdef SYS_alarm
	EQUAL(syscall(SYS_alarm, 100), 0);
	LEFT(alarm_left(), 100 * SECOND);
#endif
	EQUAL(syscall(SYS_setitimer, ITIMER_REAL, &setting, NULL), 0);
	EQUAL(syscall(SYS_getitimer, ITIMER_REAL, &setting), 0);
	LEFT(left_of(setting), unit);
	await_alarm();
	PASSED(elapsed(), unit);
}
#endif

SCRIPT(processor_timers_stay_real)
{
	catch_signal(SIGPROF, 0);
	EQUAL(setitimer(ITIMER_PROF, &(struct itimerval){ .it_value.tv_usec = 1 }, NULL), 0);
	while (!caught)
		continue;
	PASSED(elapsed(), 0);
}

SCRIPT(bad_alarms)
{
	FAILS(setitimer(ITIMER_REAL, &(struct itimerval){ .it_value.tv_usec = 1000000 }, NULL),
	      EINVAL);
	FAILS(setitimer(ITIMER_REAL, &(struct itimerval){ .it_interval.tv_sec = -1 }, NULL),
	      EINVAL);
	FAILS(setitimer(77, &(struct itimerval){ 0 }, NULL), EINVAL);
}

static void check_no_alarm(void)
{
	EQUAL(alarm_left(), 0);
	nap(2 * unit);
}

SCRIPT(alarm_is_not_inherited_by_a_child)
{
	block_signal(SIGALRM);
	set_alarm(unit, 0);
	EQUAL(status_of(start_child(check_no_alarm)), 0);
	await_alarm();
}

STEP(await_alarms_from)
{
	for (int i = 2; i < 4; i++) {
		await_alarm();
		PASSED(now_on(CLOCK_MONOTONIC), atoll(arguments[0]) + i * unit);
	}
}

SCRIPT(alarm_survives_exec)
{
	int64_t began = now_on(CLOCK_MONOTONIC);

	block_signal(SIGALRM);
	set_alarm(2 * unit, unit);
	nap(unit);
	exec_step("await_alarms_from", began);
}

/* `FORM BEGAN`: passes the alarm on by each form of exec in turn. */
STEP(exec_in_the_next_form)
{
	char next[16], *name = "exec_in_the_next_form", *began = arguments[1];
	char *argv[] = { program, name, next, began, NULL };
	int form = atoi(arguments[0]);

	snprintf(next, sizeof(next), "%d", form + 1);
	if (form == 0)
		execle(program, program, name, next, began, (char *)NULL, environ);
	if (form == 1)
		execlp(program, program, name, next, began, (char *)NULL);
	if (form == 2)
		execvp(program, argv);
	if (form == 3)
		execvpe(program, argv, environ);
	if (form == 4)
		fexecve(open(program, O_RDONLY | O_CLOEXEC), argv, environ);
	if (form == 5)
		syscall(SYS_execve, program, argv, environ);
	if (form == 6)
#ifdef __GLIBC__
		execveat(AT_FDCWD, program, argv, environ, 0);
#else
		syscall(SYS_execveat, AT_FDCWD, program, argv, environ, 0);
#endif
	EQUAL(form, 7);
	await_alarm();
	PASSED(now_on(CLOCK_MONOTONIC), atoll(began) + 5 * unit);
}

SCRIPT(alarm_survives_every_form_of_exec)
{
	char began[32];

	snprintf(began, sizeof(began), "%lld", (long long)now_on(CLOCK_MONOTONIC));
	block_signal(SIGALRM);
	set_alarm(5 * unit, 0);
	CHECK(execv(program, (char *[]){ program, "exec_in_the_next_form", "0", began, NULL }) ==
	      0);
}

SCRIPT(alarm_survives_a_failed_exec)
{
	block_signal(SIGALRM);
	set_alarm(unit, 0);
	FAILS(execl("/no/such/program", "program", (char *)NULL), ENOENT);
	await_alarm();
	PASSED(elapsed(), unit);
}

STEP(await_one_alarm)
{
	await_alarm();
}

SCRIPT(alarm_survives_exec_off_the_clock)
{
	block_signal(SIGALRM);
	set_alarm(unit + 50 * MILLISECOND, 0);
	nap(unit);
	unsetenv("LD_PRELOAD");
	unsetenv("TESTCLOCK");
	exec_step("await_one_alarm", 0);
}

static void set_alarm_again(int number)
{
	(void)number;
	if (++caught < 3)
		set_alarm(unit, 0);
}

SCRIPT(alarm_is_set_from_its_handler)
{
	sigset_t none;

	sigemptyset(&none);
	block_signal(SIGALRM);
	handle_signal(SIGALRM, set_alarm_again, 0);
	set_alarm(unit, 0);
	while (caught < 3)
		FAILS(ppoll(NULL, 0, &(struct timespec){ .tv_sec = 100000 }, &none), EINTR);
	PASSED(elapsed(), 3 * unit);
}
