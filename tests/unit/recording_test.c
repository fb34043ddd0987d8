/* A recording stays bounded, and loses no wake-up and no real time in doing so. */
#include "daemon/record/recording.h"
#include "support/harness.h"

static struct tc_recording recording = { .keeps_spans = true };

static void wake(const char *name, pid_t pid, int64_t second)
{
	struct tc_record record = { .program.pid = pid,
				    .span = { tc_seconds(second), tc_seconds(second), 1, 0 },
				    .cost_follows = true };

	snprintf(record.program.name, sizeof(record.program.name), "%s", name);
	tc_recording_add(&recording, &record);
}

static json_t *lanes(void)
{
	return tc_recording_report(&recording, SIZE_MAX);
}

static json_t *at(json_t *list, size_t index, const char *key)
{
	return json_object_get(json_array_get(list, index), key);
}

static double sum(json_t *list, const char *key)
{
	double total = 0;

	for (size_t i = 0; i < json_array_size(list); i++)
		total += json_number_value(at(list, i, key));
	return total;
}

static const int64_t counts[] = { 1, TC_MOST_SPANS, TC_MOST_SPANS + 1, 5000, 3000000 };

START_TEST(spans_are_bounded_and_add_up)
{
	for (int64_t i = 0; i < counts[_i]; i++) {
		wake("node", 7, i);
		tc_recording_charge(&recording, 1000);
	}

	json_t *spans = at(lanes(), 0, "exact");
	ck_assert_uint_le(json_array_size(spans), TC_MOST_SPANS);
	ck_assert_uint_ge(json_array_size(spans),
			  counts[_i] <= TC_MOST_SPANS ? counts[_i] : TC_MOST_SPANS / 2);
	ck_assert_int_eq(sum(spans, "count"), counts[_i]);
	ck_assert_double_eq_tol(sum(spans, "real_seconds"), counts[_i] / 1e6, 1e-9);
}
END_TEST

START_TEST(a_burst_leaves_rare_wakeups_apart)
{
	for (int64_t second = 0; second < 100000; second++)
		wake("node", 7, second);
	for (int64_t day = 2; day <= 31; day++)
		wake("node", 7, day * TC_DAY);

	json_t *spans = at(lanes(), 0, "exact");
	size_t first = json_array_size(spans) - 30;
	ck_assert_str_eq(json_string_value(at(spans, first, "from")), "1970-01-03T00:00:00Z");
	ck_assert_int_eq(json_integer_value(at(spans, first, "count")), 1);
}
END_TEST

START_TEST(a_stop_is_shared_and_a_batch_brings_its_own_cost)
{
	wake("a", 1, 0);
	for (int thread = 0; thread < 3; thread++)
		wake("b", 2, 0);
	tc_recording_add(&recording, &(struct tc_record){ .program = { 3, "c" },
							  .span = { TC_ZERO, tc_seconds(9), 500,
								    2 * TC_NSEC } });
	tc_recording_charge(&recording, 4 * TC_NSEC);

	json_t *all = lanes();
	for (size_t i = 0; i < 3; i++) {
		ck_assert_int_eq(*json_string_value(at(all, i, "program")), "bca"[i]);
		ck_assert_double_eq(json_real_value(at(all, i, "real_seconds")), 3.0 - i);
	}
	ck_assert_int_eq(json_integer_value(at(all, 1, "wakeups")), 500);
}
END_TEST

START_TEST(many_processes_of_one_name_share_a_lane)
{
	for (pid_t pid = 1; pid <= TC_MOST_NAMESAKES; pid++)
		wake("sleep", pid, pid);
	ck_assert_uint_eq(json_array_size(lanes()), TC_MOST_NAMESAKES);
	for (pid_t pid = 100; pid < 1100; pid++)
		wake("sleep", pid, pid);
	tc_recording_charge(&recording, (1000 + TC_MOST_NAMESAKES) * TC_NSEC);

	json_t *all = lanes();
	ck_assert_uint_eq(json_array_size(all), 1);
	ck_assert(json_is_null(at(all, 0, "pid")));
	ck_assert_int_eq(sum(at(all, 0, "exact"), "count"), 1000 + TC_MOST_NAMESAKES);
	ck_assert_double_eq(sum(all, "real_seconds"), 1000 + TC_MOST_NAMESAKES);
}
END_TEST

START_TEST(a_costly_latecomer_gets_a_lane)
{
	for (int i = 0; i < 1000; i++) {
		wake(text_of("p%d", i), i + 1, i);
		tc_recording_charge(&recording, i == 900 ? TC_NSEC : 1000);
	}

	json_t *all = lanes();
	ck_assert_uint_eq(json_array_size(all), TC_MOST_LANES);
	ck_assert_str_eq(json_string_value(at(all, 0, "program")), "p900");
	ck_assert(json_is_null(at(all, 1, "program")));
	ck_assert_int_eq(sum(at(all, 1, "exact"), "count"), 1000 - (TC_MOST_LANES - 1));
	ck_assert_int_eq(sum(all, "wakeups"), 1000);
}
END_TEST

void test_cases(TCase *tests)
{
	add_table_test(tests, spans_are_bounded_and_add_up, counts);
	tcase_add_test(tests, a_burst_leaves_rare_wakeups_apart);
	tcase_add_test(tests, a_stop_is_shared_and_a_batch_brings_its_own_cost);
	tcase_add_test(tests, many_processes_of_one_name_share_a_lane);
	tcase_add_test(tests, a_costly_latecomer_gets_a_lane);
}
