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
	struct job job =
		job_start("NO_FAKE_STAT=1 exec %s %s %s", wrapper, waits_in(language), way);

	ck_assert_str_eq(job_line(&job), "started");
	return job;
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

/* Untranslated, such a deadline would come at once, or in a year. */
START_TEST(times_a_brief_wait_a_year_away)
{
	static const char *const wrappers[] = {
		"tc-faketime -f +1y",
		"tc-faketime -f -1y",
		"tc-faketime --exclude-monotonic -f +1y",
		"tc-faketime --exclude-monotonic -f -1y",
	};
	struct job jobs[TC_LENGTH(wrappers)];

	for (size_t i = 0; i < TC_LENGTH(jobs); i++)
		jobs[i] = start(wrappers[i], brief[_i], "brief");
	for (size_t i = 0; i < TC_LENGTH(jobs); i++) {
		ck_assert_double_ge(strtod(job_line(&jobs[i]), NULL), 0.2);
		ck_assert_int_eq(job_finish(&jobs[i]), 0);
	}
}
END_TEST

static const struct {
	const char *wrapper, *language;
} works[] = {
	{ "tc-faketime -f '2030-01-01 00:00:00'", "Python" },
	{ "tc-faketime -f '2030-01-01 00:00:00'", "Node" },
	{ "tc-faketime -f '2030-01-01 00:00:00'", "Java" },
	{ "tc-faketime --exclude-monotonic -f +1d", "Java" },
	{ "tc-faketime --exclude-monotonic -f -1d", "Java" },
};

START_TEST(works_and_exits)
{
	struct job job = start(works[_i].wrapper, works[_i].language, "work");

	ck_assert_double_ge(strtod(job_line(&job), NULL), 0);
	ck_assert_int_eq(job_finish(&job), 0);
}
END_TEST

void test_cases(TCase *tests)
{
	add_table_test(tests, a_rewritten_file_ends_an_hours_wait, waits);
	add_table_test(tests, times_a_brief_wait_a_year_away, brief);
	add_table_test(tests, works_and_exits, works);
}
