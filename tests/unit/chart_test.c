/* Drawing a timeline: its axis, its words, and the size of its files. */
#include <string.h>

#include "command/costs.h"
#include "command/shorthand.h"
#include "daemon/record/recording.h"
#include "support/harness.h"
#include "text/moment.h"
#include "timeline/axis.h"
#include "timeline/file.h"
#include "timeline/words.h"

static tc_time moment(const char *text)
{
	struct tc_problem problem;
	tc_time time;

	ck_assert_int_eq(tc_moment_parse(text, TC_ZERO, &time, &problem), 0);
	return time;
}

static const struct {
	const char *from, *to, *ticks;
} axes[] = {
	{ "2030-01-01T00:00:00Z", "2030-01-01T00:00:00.000000002Z",
	  "[00:00]00 00.000000001 00.000000002 " },
	{ "2030-01-01T00:00:00.1Z", "2030-01-01T00:00:02Z",
	  "[2030-01-01]00:00:00.5 00:00:01 00:00:01.5 00:00:02 " },
	{ "1969-12-31T22:10:00Z", "1970-01-01T03:00:00Z",
	  "[1969-12-31]23:00 [1970-01-01]00:00 01:00 02:00 03:00 " },
	{ "2030-12-29T01:00:00Z", "2031-01-08T00:00:00Z",
	  "[2030]Dec 30 [2031]Jan 1 Jan 3 Jan 5 Jan 7 " },
	{ "2030-01-01", "2031-01-01", "[2030]Jan 1 Mar 1 May 1 Jul 1 Sep 1 Nov 1 [2031]Jan 1 " },
	{ "0001-01-01", "9999-12-31", "2000 4000 6000 8000 " },
	{ "0001-01-01", "0001-06-02", "[0001]Jan 1 Feb 1 Mar 1 Apr 1 May 1 Jun 1 " },
};

START_TEST(an_axis_has_round_dates)
{
	struct tc_tick ticks[TC_MOST_TICKS];
	size_t count = tc_axis_ticks(moment(axes[_i].from), moment(axes[_i].to), ticks);
	const char *all = "";

	for (const struct tc_tick *tick = ticks; tick < ticks + count; tick++)
		all = text_of("%s%s%s ", all,
			      *tick->context.text ? text_of("[%s]", tick->context.text) : "",
			      tick->label.text);
	ck_assert_str_eq(all, axes[_i].ticks);
}
END_TEST

static const struct {
	double seconds;
	const char *words;
} spans[] = {
	{ 0, "0s" },	 { 4.04e-5, "40.4us" }, { 0.1234, "123ms" },   { 0.9999, "1s" },
	{ 59.99, "1m" }, { 5410, "1h30m" },	{ 30 * 86400, "30d" },
};

START_TEST(a_span_is_rounded)
{
	struct tc_text words = tc_words_roughly(spans[_i].seconds);

	ck_assert_str_eq(words.text, spans[_i].words);
}
END_TEST

static json_t *timeline_of(json_t *lanes)
{
	return json_pack("{s:i,s:s,s:s,s:o}", "version", 1, "from", "1970-01-01T00:00:00Z", "to",
			 "1970-01-01T00:00:00Z", "lanes", lanes);
}

static void write_both(json_t *timeline)
{
	struct tc_problem problem;

	ck_assert_int_eq(tc_timeline_file_write("t.svg", timeline, &problem), 0);
	ck_assert_int_eq(tc_timeline_file_write("t.json", timeline, &problem), 0);
}

START_TEST(millions_of_wakeups_make_small_files)
{
	struct tc_recording recording = { .keeps_spans = true };
	tc_time at = TC_ZERO;

	for (int i = 0; i < 3000000; i++) {
		at = tc_add(at, tc_seconds(i < 2900000 ? 1 : 30));
		tc_recording_add(&recording,
				 &(struct tc_record){ { 7, "node" }, .span = { at, at, 1, 0 } });
	}
	write_both(timeline_of(tc_recording_report(&recording, 1)));
	ck_assert_str_eq(sh_ok("grep -oE '>(every [^<]*|3,000,000)<' t.svg"),
			 ">every 1s<\n>every 30s<\n>3,000,000<");
	ck_assert_str_eq(sh_ok("find t.svg -size -10k; find t.json -size -150k"), "t.svg\nt.json");
}
END_TEST

START_TEST(lanes_of_several_hosts_are_named_and_ranked)
{
	const char *lane = "{s:s,s:i,s:s,s:i,s:f}";

	write_both(timeline_of(json_pack("[o,o]",
					 json_pack(lane, "program", "node", "pid", 7, "host", "web",
						   "wakeups", 1, "real_seconds", 1.0),
					 json_pack(lane, "program", "node", "pid", 7, "host",
						   "<db>", "wakeups", 1, "real_seconds", 2.0))));
	ck_assert_str_eq(sh_ok("grep -ohE 'node \\([^)]*\\)' t.svg t.json"),
			 "node (pid 7 on &#60;db&#62;)\nnode (pid 7 on web)\n"
			 "node (pid 7 on <db>)\nnode (pid 7 on web)");
}
END_TEST

START_TEST(a_later_version_is_refused)
{
	json_t *timeline = timeline_of(json_array());
	struct tc_problem problem;

	tc_set_number(timeline, "version", 2);
	ck_assert_int_eq(tc_timeline_file_write("t.svg", timeline, &problem), -1);
	sh_ok("test ! -e t.svg");
}
END_TEST

START_TEST(the_costs_of_hops_add_up)
{
	json_t *costs = json_array();

	for (int hop = 0; hop < 20; hop++)
		tc_costs_add(costs, json_pack("[{s:s,s:i,s:i,s:f},{s:s,s:i,s:i,s:f}]", "program",
					      "job", "pid", 100 + hop, "wakeups", 1, "real_seconds",
					      2.0, "program", "node", "pid", 7, "wakeups", 5,
					      "real_seconds", 1.0));
	ck_assert_uint_eq(json_array_size(costs), 10);
	ck_assert_int_eq(number_in(json_array_get(costs, 0), "wakeups"), 100);
	ck_assert_double_eq(tc_real_at(json_array_get(costs, 0), "real_seconds"), 20);
}
END_TEST

void test_cases(TCase *tests)
{
	add_table_test(tests, an_axis_has_round_dates, axes);
	add_table_test(tests, a_span_is_rounded, spans);
	tcase_add_test(tests, millions_of_wakeups_make_small_files);
	tcase_add_test(tests, lanes_of_several_hosts_are_named_and_ranked);
	tcase_add_test(tests, a_later_version_is_refused);
	tcase_add_test(tests, the_costs_of_hops_add_up);
}
