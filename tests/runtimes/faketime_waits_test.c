/* Real programs in each language, under faketime settings. */
#include <stdlib.h>

#include "runtimes/runtime.h"

static const struct {
	const char *language, *way;
} waits[] = {
	{ "bash", "timeout" }, { "Python", "event" },	{ "Node", "timeout" },
	{ "Ruby", "sleep" },   { "PHP", "sleep" },	{ "Java", "queue" },
	{ "Erlang", "sleep" }, { "C++", "wait_until" }, { "C++", "future" },
	{ "Rust", "channel" },
};

static struct job start(const char *wrapper, const char *language, const char *way)
{
	/* With files' times shifted, Python would compile its whole library again. */
	setenv("NO_FAKE_STAT", "1", 1);
	return start_waits(wrapper, language, way);
}

/* Nothing says when the wait has begun, so the file keeps moving on until it has ended. */
START_TEST(a_rewritten_file_ends_an_hours_wait)
{
	write_file("time", "2030-01-01 00:00:00\n");
	struct job job =
		start("env FAKETIME_TIMESTAMP_FILE=time FAKETIME_NO_CACHE=1 LD_PRELOAD=$LIB",
		      waits[_i].language, waits[_i].way);
	struct job mover =
		job_start("for ((h = 2; ; h += 2)); do date -d \"2030-01-01 $h hours\" "
			  "'+%%F %%T' >time; read -t 0.05 || [ $? -gt 128 ] || exit 0; done");

	ck_assert_double_ge(strtod(job_line(&job), NULL), 3599);
	ck_assert_int_eq(job_finish(&mover), 0);
	ck_assert_int_eq(job_finish(&job), 0);
}
END_TEST

static const char *const brief[] = { "C++", "Python", "Rust" };

/* It waits for 0.2 s of monotonic time, and says how much wall time that was. */
static const struct {
	const char *wrapper;
	double least;
} a_year_away[] = {
	{ "tc-faketime -f +1y", 0.2 },
	{ "tc-faketime -f -1y", 0.2 },
	{ "tc-faketime --exclude-monotonic -f +1y", 0.2 },
	{ "tc-faketime --exclude-monotonic -f -1y", 0.2 },
	{ "tc-faketime --exclude-monotonic -f '+1y x1000'", 199 },
	{ "tc-faketime --exclude-monotonic -f '-1y x1000'", 199 },
};

/* Untranslated, such a deadline would come at once, or in a year. */
START_TEST(times_a_brief_wait_a_year_away)
{
	struct job jobs[TC_LENGTH(a_year_away)];

	for (size_t i = 0; i < TC_LENGTH(jobs); i++)
		jobs[i] = start(a_year_away[i].wrapper, brief[_i], "brief");
	for (size_t i = 0; i < TC_LENGTH(jobs); i++)
		ck_assert_double_ge(seconds_seen(&jobs[i]), a_year_away[i].least);
}
END_TEST

static const struct {
	const char *wrapper, *language;
	bool frozen;
} works[] = {
	{ "tc-faketime -f '2030-01-01 00:00:00'", "Python", true },
	{ "tc-faketime -f '2030-01-01 00:00:00'", "Node", true },
	{ "tc-faketime -f '2030-01-01 00:00:00'", "Java", true },
	{ "tc-faketime --exclude-monotonic -f +1d", "Java", false },
	{ "tc-faketime --exclude-monotonic -f -1d", "Java", false },
};

START_TEST(works_and_exits)
{
	struct job job = start(works[_i].wrapper, works[_i].language, "work");
	double seen = seconds_seen(&job);

	ck_assert_msg(works[_i].frozen ? seen == 0 : seen > 0, "it saw %f seconds go by", seen);
}
END_TEST

void test_cases(TCase *tests)
{
	add_table_test(tests, a_rewritten_file_ends_an_hours_wait, waits);
	add_table_test(tests, times_a_brief_wait_a_year_away, brief);
	add_table_test(tests, works_and_exits, works);
}
