/* The fake's billing rules, which need no store and no server. */
#ifndef TC_HAVE_STRIPE
#include "unit/stripe_missing.h"
#else
#include "stripe/fake/rules/amounts.h"
#include "stripe/fake/rules/cards.h"
#include "support/harness.h"
#include "text/moment.h"

static int64_t seconds_of(const char *text)
{
	struct tc_problem problem;
	tc_time time;

	ck_assert_int_eq(tc_moment_parse(text, TC_ZERO, &time, &problem), 0);
	return time.sec;
}

static const struct {
	const char *anchor, *unit;
	int count;
	const char *when, *start, *end;
} cycles[] = {
	{ "2030-01-31", "month", 1, "2030-01-31", "2030-01-31", "2030-02-28" },
	{ "2030-01-31", "month", 1, "2030-02-28", "2030-02-28", "2030-03-31" },
	{ "2030-01-31", "month", 1, "2132-03-01", "2132-02-29", "2132-03-31" },
	{ "2030-03-31", "month", 1, "2030-03-01", "2030-02-28", "2030-03-31" },
	{ "2030-03-31", "month", 3, "2020-01-01", "2019-12-31", "2020-03-31" },
	{ "2028-02-29", "year", 1, "2031-06-01", "2031-02-28", "2032-02-29" },
	{ "2030-01-01", "week", 2, "2030-01-15", "2030-01-15", "2030-01-29" },
	{ "2030-01-01T12:00", "day", 1, "2030-01-03", "2030-01-02T12:00", "2030-01-03T12:00" },
};

START_TEST(counts_periods_from_the_anchor)
{
	struct tc_period cycle = tc_cycle_at(seconds_of(cycles[_i].anchor),
					     tc_interval_of(cycles[_i].unit, cycles[_i].count),
					     seconds_of(cycles[_i].when));

	ck_assert_int_eq(cycle.start, seconds_of(cycles[_i].start));
	ck_assert_int_eq(cycle.end, seconds_of(cycles[_i].end));
}
END_TEST

START_TEST(ends_periods_with_the_calendar)
{
	for (int weekly = 0; weekly <= 1; weekly++) {
		struct tc_interval interval = tc_interval_of(weekly ? "week" : "year", 3);

		ck_assert_int_eq(tc_cycle_at(0, interval, TC_LAST_SECOND).end, TC_LAST_SECOND + 1);
		ck_assert_int_eq(tc_cycle_at(0, interval, TC_LAST_SECOND + 1).end,
				 TC_LAST_SECOND + 1);
		ck_assert_int_eq(tc_cycle_at(0, interval, TC_FIRST_SECOND).start, TC_FIRST_SECOND);
	}
}
END_TEST

static const struct {
	int64_t amount;
	struct tc_period part, cycle;
	int64_t share;
} prorations[] = {
	{ 1000, { 0, 30 }, { 0, 30 }, 1000 },
	{ 1000, { 20, 30 }, { 0, 30 }, 333 },
	{ 1000, { 10, 30 }, { 0, 30 }, 667 },
	{ 1, { 15, 30 }, { 0, 30 }, 1 },
	{ 1000, { 30, 30 }, { 0, 30 }, 0 },
	{ 1000, { 40, 30 }, { 0, 30 }, 0 },
	{ 1000, { -5, 35 }, { 0, 30 }, 1000 },
	{ 99999899000001, { 0, 31536000 }, { 0, 94608000 }, 33333299666667 },
};

START_TEST(prorates_to_the_nearest_unit)
{
	ck_assert_int_eq(
		tc_prorate(prorations[_i].amount, prorations[_i].part, prorations[_i].cycle),
		prorations[_i].share);
}
END_TEST

static const struct {
	int64_t total, balance, due, left;
} settlements[] = {
	{ 900, 0, 900, 0 },	 { 900, 100, 1000, 0 },	   { 900, -100, 800, 0 },
	{ 900, -1000, 0, -100 }, { -900, -100, 0, -1000 },
};

START_TEST(sets_a_balance_against_a_total)
{
	struct tc_settlement got = tc_settle(settlements[_i].total, settlements[_i].balance);

	ck_assert_int_eq(got.due, settlements[_i].due);
	ck_assert_int_eq(got.balance, settlements[_i].left);
}
END_TEST

static const struct {
	const char *name, *number;
	enum tc_card_outcome outcome;
} cards[] = {
	{ "visa", "4242424242424242", TC_CARD_PAYS },
	{ "chargeCustomerFail", "4000000000000341", TC_CARD_FAILS_TO_PAY },
	{ "chargeDeclined", "4000000000000002", TC_CARD_IS_DECLINED },
	{ "visa_chargeDeclined", "4000000000000002", TC_CARD_IS_DECLINED },
	{ "authenticationRequired", "4000002760003184", TC_CARD_NEEDS_THE_OWNER },
};

START_TEST(knows_a_card_by_name_and_by_number)
{
	ck_assert_ptr_eq(tc_card_named(cards[_i].name), tc_card_numbered(cards[_i].number));
	ck_assert_int_eq(tc_card_named(cards[_i].name)->outcome, cards[_i].outcome);
	ck_assert_ptr_null(tc_card_named(cards[_i].number));
}
END_TEST

void test_cases(TCase *tests)
{
	add_table_test(tests, counts_periods_from_the_anchor, cycles);
	tcase_add_test(tests, ends_periods_with_the_calendar);
	add_table_test(tests, prorates_to_the_nearest_unit, prorations);
	add_table_test(tests, sets_a_balance_against_a_total, settlements);
	add_table_test(tests, knows_a_card_by_name_and_by_number, cards);
}
#endif
