/* Real programs in each language, with default settings. */
#include <stdlib.h>

#include "runtimes/runtime.h"

struct way {
	const char *language, *name;
};

static const struct way works[] = {
	{ "bash", "work" },   { "bash", "timeout-work" }, { "Perl", "work" }, { "Python", "work" },
	{ "Node", "work" },   { "Ruby", "work" },	  { "PHP", "work" },  { "Java", "work" },
	{ "Erlang", "work" }, { "C++", "work" },	  { "Rust", "work" },
};

static const struct way waits[] = {
	{ "bash", "sleep" },	      { "bash", "read" },     { "bash", "timeout" },
	{ "bash", "timeout-sleep" },  { "Perl", "sleep" },    { "Perl", "select" },
	{ "Perl", "alarm" },	      { "Python", "sleep" },  { "Python", "event" },
	{ "Python", "queue" },	      { "Python", "timer" },  { "Python", "asyncio" },
	{ "Python", "selector" },     { "Python", "socket" }, { "Python", "alarm" },
	{ "Python", "sigtimedwait" }, { "Python", "child" },  { "Node", "timeout" },
	{ "Node", "interval" },	      { "Node", "atomics" },  { "Ruby", "sleep" },
	{ "Ruby", "join" },	      { "Ruby", "select" },   { "Ruby", "timeout" },
	{ "PHP", "sleep" },	      { "PHP", "until" },     { "PHP", "select" },
	{ "Java", "sleep" },	      { "Java", "queue" },    { "Java", "schedule" },
	{ "Java", "selector" },	      { "Erlang", "sleep" },  { "Erlang", "timer" },
	{ "C++", "sleep" },	      { "C++", "wait_for" },  { "C++", "wait_until" },
	{ "C++", "future" },	      { "C++", "mutex" },     { "Rust", "sleep" },
	{ "Rust", "channel" },	      { "Rust", "condvar" },
};

static struct job start(const char *options, struct way way)
{
	return start_waits(text_of("tcctl run %s --", options), way.language, way.name);
}

START_TEST(works_and_exits_on_a_frozen_clock)
{
	struct job job = start("--at 2030-01-01", works[_i]);

	ck_assert_double_eq(seconds_seen(&job), 0);
}
END_TEST

START_TEST(waits_an_hour_for_an_advance)
{
	sh_ok("tcctl create c --at 2030-01-01");

	struct job job = start("-c c", waits[_i]);
	assert_an_hour(assert_ends_on_the_hour(&job));
	ck_assert_int_eq(job_finish(&job), 0);
}
END_TEST

START_TEST(waits_an_hour_by_itself_in_auto_mode)
{
	struct job job = start("--auto", waits[_i]);

	assert_an_hour(job_line(&job));
	ck_assert_int_eq(job_finish(&job), 0);
}
END_TEST

static const char *const brief[] = { "C++", "Python", "Rust" };

/* Untranslated, such a deadline would come at once, or in a year. */
START_TEST(times_a_brief_wait_a_year_away)
{
	static const char *const years[] = { "--at +1y --rate 1", "--at=-1y --rate 1" };

	for (size_t i = 0; i < TC_LENGTH(years); i++) {
		struct job job = start(years[i], (struct way){ brief[_i], "brief" });
		ck_assert_double_ge(seconds_seen(&job), 0.2);
	}
}
END_TEST

static const char *const jumps[] = { "25d", "30d", "49d", "1y" };

START_TEST(node_keeps_its_timer_across_a_long_jump)
{
	sh_ok("tcctl create c");

	struct job job = start("-c c", (struct way){ "Node", "timeout" });
	sh_ok("tcctl wait -c c --sleepers 1 && tcctl advance -c c --jump %s", jumps[_i]);
	ck_assert(job_has_output(&job));
	ck_assert_double_ge(strtod(job_line(&job), NULL), 25 * TC_DAY);
}
END_TEST

START_TEST(coalesces_an_idle_jvm_over_a_month)
{
	sh_ok("tcctl create c --at 2030-01-01");

	struct job job = start("-c c", (struct way){ "Java", "idle" });
	json_t *move = sh_json("tcctl advance -c c 30d --json");
	assert_contains(json_dumps(json_object_get(move, "coalesced"), 0), "\"program\": \"java\"");
	job_say(&job, "");
	ck_assert_double_eq(seconds_seen(&job), 30 * TC_DAY);
}
END_TEST

void test_cases(TCase *tests)
{
	tcase_set_timeout(tests, 180);
	add_table_test(tests, works_and_exits_on_a_frozen_clock, works);
	add_table_test(tests, waits_an_hour_for_an_advance, waits);
	add_table_test(tests, waits_an_hour_by_itself_in_auto_mode, waits);
	add_table_test(tests, times_a_brief_wait_a_year_away, brief);
	add_table_test(tests, node_keeps_its_timer_across_a_long_jump, jumps);
	tcase_add_test(tests, coalesces_an_idle_jvm_over_a_month);
}
