/* Waits under faketime settings, and moving the time under a running program. */
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "clock/sys.h"
#include "support/harness.h"

#define SHELL PROGRAM("clock_shell")
#define ON_FILE "FAKETIME_TIMESTAMP_FILE=time FAKETIME_NO_CACHE=1 LD_PRELOAD=$LIB "
#define HOUR 3600.0
#define DAY 86400.0
/* Longer than any test may run, so that it allows for the real time between two readings. */
#define SLACK 100.0

struct reading {
	double wall, mono;
};

static double real(clockid_t id)
{
	return tc_to_double(tc_real_time(id));
}

static struct reading answer(struct job *job)
{
	char *line = job_line(job);
	double wall = strtod(line, &line);

	return (struct reading){ wall, strtod(line, NULL) };
}

static struct reading ask(struct job *job, const char *command)
{
	job_say(job, command);
	return answer(job);
}

static void begin_wait(struct job *job, const char *wait, double seconds)
{
	job_say(job, text_of("%s %f", wait, seconds));
	ck_assert_str_eq(job_line(job), "waiting");
}

static struct job start_on_file(const char *value)
{
	write_file("time", value);
	return job_start(ON_FILE "exec " SHELL " 2>errors");
}

static void until_asleep(const struct job *job)
{
	sh_until("grep -q '^State:.S' /proc/%d/status", job->pid);
}

static const char *const waits[] = { "sleep", "poll", "cond", "timerfd" };

static const struct {
	const char *arguments;
	double wall;
	bool is_offset;
} settings[] = {
	{ "-f +1y", 365 * DAY, true },
	{ "-f -1y", -365 * DAY, true },
	{ "-f '2020-01-01 00:00:00'", 1577836800, false },
	{ "-f '@2020-01-01 00:00:00 i0.000001'", 1577836800, false },
	{ "--exclude-monotonic -f +1d", DAY, true },
	{ "--exclude-monotonic -f -1d", -DAY, true },
	{ "--exclude-monotonic -f '2040-01-01 00:00:00'", 2208988800, false },
};

START_TEST(a_wait_takes_its_time_and_monotonic_time_is_the_uptime)
{
	struct job job = job_start("exec tc-faketime %s " SHELL, settings[_i].arguments);
	double wall = settings[_i].wall + (settings[_i].is_offset ? real(CLOCK_REALTIME) : 0);

	for (size_t i = 0; i < TC_LENGTH(waits); i++) {
		double began = real(CLOCK_MONOTONIC);

		begin_wait(&job, waits[i], 0.03);
		struct reading after = answer(&job);
		ck_assert_double_eq_tol(after.wall, wall, SLACK);
		ck_assert_double_ge(after.mono, began + 0.0299);
		ck_assert_double_le(after.mono, real(CLOCK_MONOTONIC));
	}
}
END_TEST

static const char *const until_a_monotonic_time[] = { "sleep", "timerfd" };

START_TEST(an_excluded_monotonic_deadline_ignores_the_rate)
{
	struct job job = job_start("exec tc-faketime --exclude-monotonic -f '+0 x100000' " SHELL);
	struct reading before = ask(&job, "now");

	begin_wait(&job, until_a_monotonic_time[_i], 0.03);
	struct reading after = answer(&job);
	ck_assert_double_ge(after.wall - before.wall, 2990);
	ck_assert_double_ge(after.mono - before.mono, 0.0299);
	ck_assert_double_le(after.mono, real(CLOCK_MONOTONIC));
}
END_TEST

START_TEST(a_wait_scales_with_the_rate)
{
	struct job job = job_start("exec tc-faketime -f '+0 x100000' " SHELL);
	struct reading before = ask(&job, "now");

	begin_wait(&job, waits[_i], HOUR);
	ck_assert_double_ge(answer(&job).wall - before.wall, HOUR);
}
END_TEST

START_TEST(rewriting_the_file_ends_a_wait_when_it_is_reached)
{
	struct job job = start_on_file("2020-01-01 00:00:00\n");
	struct reading before = ask(&job, "now");

	begin_wait(&job, waits[_i], HOUR);
	until_asleep(&job);
	write_file("time", "2020-01-01 00:30:00\n");
	/* It has no way to show that it has looked, other than by ending too soon. */
	usleep(60000);
	ck_assert(!job_has_output(&job));

	write_file("time", "2020-01-01 01:00:00\n");
	struct reading after = answer(&job);
	ck_assert_double_eq(after.wall - before.wall, HOUR);
	ck_assert_double_eq_tol(after.mono - before.mono, HOUR + SLACK / 2, SLACK / 2);
}
END_TEST

START_TEST(a_wait_sees_the_file_when_the_cache_runs_out)
{
	write_file("time", "+0\n");
	struct job job = job_start("FAKETIME_TIMESTAMP_FILE=time FAKETIME_CACHE_DURATION=0.2 "
				   "LD_PRELOAD=$LIB exec " SHELL);

	begin_wait(&job, "sleep", HOUR);
	write_file("time", "+2h\n");
	ck_assert_double_eq_tol(answer(&job).wall, real(CLOCK_REALTIME) + 2 * HOUR, SLACK);
}
END_TEST

static const struct {
	const char *value;
	double wall, mono; /* how far each is then from the real one */
} journey[] = {
	{ "+1d", DAY, DAY },
	{ "-1d", -DAY, DAY },
	{ "+0", 0, 2 * DAY },
	{ "+40d", 40 * DAY, 42 * DAY },
	{ "+39d", 39 * DAY, 42 * DAY },
};

/* By the file, and then by setenv. */
START_TEST(forwards_moves_both_times_and_back_only_wall_time)
{
	struct job job = start_on_file("+0\n");

	ask(&job, "now");
	for (size_t i = 0; i < TC_LENGTH(journey); i++) {
		if (_i == 0)
			write_file("time", journey[i].value);
		struct reading own = ask(&job, _i ? text_of("setenv %s", journey[i].value) : "now");
		struct reading child = ask(&job, "child");

		ck_assert_double_eq_tol(own.wall, real(CLOCK_REALTIME) + journey[i].wall, SLACK);
		ck_assert_double_eq_tol(own.mono, real(CLOCK_MONOTONIC) + journey[i].mono, SLACK);
		ck_assert_double_eq_tol(child.wall - own.wall, SLACK / 2, SLACK / 2);
		ck_assert_double_eq_tol(child.mono - own.mono, SLACK / 2, SLACK / 2);
	}
}
END_TEST

START_TEST(a_child_catches_up_with_a_file_that_its_parent_has_not_read)
{
	struct job job = start_on_file("+0\n");
	struct reading before = ask(&job, "now");

	write_file("time", "+1d\n");
	ck_assert_double_eq_tol(ask(&job, "child").mono, before.mono + DAY, SLACK);
}
END_TEST

START_TEST(a_change_of_rate_makes_no_jump)
{
	struct job job = start_on_file("@2020-01-01 00:00:00\n");

	begin_wait(&job, "sleep", 0.2);
	answer(&job);

	double began = real(CLOCK_MONOTONIC);
	struct reading before = ask(&job, "now");
	write_file("time", "@2020-01-01 00:00:00 x100000\n");
	struct reading after = ask(&job, "now");
	double most = (real(CLOCK_MONOTONIC) - began) * 100000;

	ck_assert_double_eq_tol(after.wall - before.wall, most / 2, most / 2);
	ck_assert_double_eq_tol(after.mono - before.mono, most / 2, most / 2);
	begin_wait(&job, "sleep", HOUR);
	after = answer(&job);
	write_file("time", "@2020-01-01 00:00:00\n");
	ck_assert_double_ge(ask(&job, "now").wall, after.wall);
}
END_TEST

static const struct {
	const char *text;
	int warnings;
} non_values[] = { { "", 0 }, { "# none\n", 0 }, { "2021-01-0", 1 }, { "soon\n", 1 } };

START_TEST(a_file_with_no_good_value_changes_nothing)
{
	struct job job = start_on_file("2020-01-01 00:00:00\n");
	struct reading before = ask(&job, "now");

	write_file("time", non_values[_i].text);
	ck_assert_double_eq(ask(&job, "now").wall, before.wall);
	ck_assert_double_eq(ask(&job, "now").wall, before.wall);
	ck_assert_int_eq(strtol(sh_ok("wc -l <errors"), NULL, 10), non_values[_i].warnings);
	write_file("time", "2020-01-02 00:00:00\n");
	ck_assert_double_eq(ask(&job, "now").wall, before.wall + DAY);
}
END_TEST

START_TEST(a_half_written_value_is_waited_for)
{
	struct job job = start_on_file("+10d\n");

	ask(&job, "now");
	int fd = open("time", O_WRONLY | O_TRUNC | O_CLOEXEC);
	ck_assert_int_eq(write(fd, "+1", 2), 2);
	/* However slow this test is, the writer never seems to have stopped. */
	futimens(fd, (struct timespec[2]){ { 0 }, { .tv_sec = time(NULL) + 3600 } });
	job_say(&job, "now");
	sh_until("ls -l /proc/%d/fd | grep -q '/time$'", job.pid);
	ck_assert_int_eq(write(fd, "5d", 2), 2);
	close(fd);
	ck_assert_double_eq_tol(answer(&job).wall, real(CLOCK_REALTIME) + 15 * DAY, SLACK);
}
END_TEST

START_TEST(a_writer_may_keep_the_file_open)
{
	struct job job = start_on_file("+0\n");
	int fd = open("time", O_WRONLY | O_TRUNC | O_CLOEXEC);

	ck_assert_int_eq(write(fd, "+1d", 3), 3);
	ck_assert_double_eq_tol(ask(&job, "now").wall, real(CLOCK_REALTIME) + DAY, SLACK);
}
END_TEST

START_TEST(follows_a_files_time)
{
	sh_ok("touch -d @1000000 followed");
	struct job job = job_start("FAKETIME_FOLLOW_FILE=followed FAKETIME_NO_CACHE=1 exec "
				   "tc-faketime -f %% " SHELL);

	begin_wait(&job, "sleep", HOUR);
	sh_ok("touch -d @1010000 followed");
	ck_assert_double_eq_tol(answer(&job).wall, 1010000, SLACK);
}
END_TEST

/* Each prints a line once its deadline is fixed, and another when an hour has passed. */
static const struct {
	const char *program, *arguments;
} runtimes[] = {
	{ "node", "-e 'setTimeout(() => console.log(\"done\"), 36e5); console.log()'" },
	{ "python3", "-uc 'import asyncio; loop = asyncio.new_event_loop(); loop.call_later(3600, "
		     "loop.stop); print(); loop.run_forever(); print(\"done\")'" },
	{ "perl", "-e '$| = 1; $SIG{ALRM} = sub { print \"done\\n\"; exit }; alarm 3600; print "
		  "\"\\n\"; <>'" },
};

/* One step of 30 days is what would make Node lose its timer. */
START_TEST(a_long_move_fires_a_runtimes_timer)
{
	require(runtimes[_i].program, text_of("command -v %s", runtimes[_i].program));
	write_file("time", "+0\n");
	struct job job = job_start(ON_FILE "NO_FAKE_STAT=1 exec %s %s", runtimes[_i].program,
				   runtimes[_i].arguments);

	job_line(&job);
	until_asleep(&job);
	write_file("time", "+30d\n");
	ck_assert_str_eq(job_line(&job), "done");
	ck_assert_int_eq(job_finish(&job), 0);
}
END_TEST

void test_cases(TCase *tests)
{
	add_table_test(tests, a_wait_takes_its_time_and_monotonic_time_is_the_uptime, settings);
	add_table_test(tests, an_excluded_monotonic_deadline_ignores_the_rate,
		       until_a_monotonic_time);
	add_table_test(tests, a_wait_scales_with_the_rate, waits);
	add_table_test(tests, rewriting_the_file_ends_a_wait_when_it_is_reached, waits);
	tcase_add_test(tests, a_wait_sees_the_file_when_the_cache_runs_out);
	tcase_add_loop_test(tests, forwards_moves_both_times_and_back_only_wall_time, 0, 2);
	tcase_add_test(tests, a_child_catches_up_with_a_file_that_its_parent_has_not_read);
	tcase_add_test(tests, a_change_of_rate_makes_no_jump);
	add_table_test(tests, a_file_with_no_good_value_changes_nothing, non_values);
	tcase_add_test(tests, a_half_written_value_is_waited_for);
	tcase_add_test(tests, a_writer_may_keep_the_file_open);
	tcase_add_test(tests, follows_a_files_time);
	add_table_test(tests, a_long_move_fires_a_runtimes_timer, runtimes);
}
