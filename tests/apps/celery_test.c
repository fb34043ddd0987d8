/* Celery's worker and beat, over Redis. It has a file to itself because it takes longest. */
#include <stdlib.h>
#include <string.h>

#include "apps/recipe.h"
#include "clock/instant.h"

enum { MINUTE = 60, HOUR = 3600, NEW_YEAR_2030 = 1893456000 };

/* A retry or a countdown is due some seconds after the task before it ran, however late that was.
 */
static const struct task {
	const char *name;
	enum { AFTER_START, AFTER_LAST } from;
	int due;
} tasks[] = {
	{ "charge", AFTER_START, 0 },
	{ "charge", AFTER_LAST, MINUTE },
	{ "charge", AFTER_LAST, 2 * MINUTE },
	{ "charge", AFTER_LAST, 4 * MINUTE },
	{ "report", AFTER_START, 2 * HOUR + 30 * MINUTE },
	{ "remind", AFTER_LAST, 10 * MINUTE },
	{ "report", AFTER_START, 14 * HOUR + 30 * MINUTE },
	{ "remind", AFTER_LAST, 10 * MINUTE },
	{ "report", AFTER_START, 26 * HOUR + 30 * MINUTE },
	{ "remind", AFTER_LAST, 10 * MINUTE },
	{ "report", AFTER_START, 38 * HOUR + 30 * MINUTE },
	{ "remind", AFTER_LAST, 10 * MINUTE },
};

/* The worker starts a task when its BRPOP of one second ends. Redis sees to that at its next tick,
 * which is a second away once it is coalesced. */
#define MOST_LATE 2.1
/* Celery converts the time to a float and to another clock. */
#define MOST_EARLY 0.001

START_TEST(runs_a_crontab_a_countdown_and_retries_for_two_days)
{
	require("Celery and Redis", "command -v celery && command -v redis-server");
	prepare_recipe();

	char *log = follow_recipe("Celery", "");
	double last = 0;
	for (const struct task *task = tasks; task < tasks + TC_LENGTH(tasks); task++) {
		ck_assert_msg(log, "only %td tasks ran", task - tasks);
		ck_assert_str_eq(strsep(&log, " "), task->name);

		const double ran = atof(strsep(&log, "\n")) - NEW_YEAR_2030;
		const double late = ran - task->due - (task->from == AFTER_LAST ? last : 0);
		ck_assert_msg(late >= -MOST_EARLY && late <= MOST_LATE,
			      "%s at %.3f s was %.3f s late", task->name, ran, late);
		last = ran;
	}
	ck_assert_pstr_eq(log, NULL);
	ck_assert_str_eq(
		sh("grep -i 'drift\\|missed heartbeat\\|connection.*lost' worker.log beat.log").out,
		"");
}
END_TEST

void test_cases(TCase *tests)
{
	tcase_set_timeout(tests, 1200);
	tcase_add_test(tests, runs_a_crontab_a_countdown_and_retries_for_two_days);
}
