/* BullMQ, node-cron and Debian's cron. */
#include "apps/recipe.h"

/* Redis may end a wait up to a second late. */
START_TEST(bullmq_runs_each_job_once)
{
	require("Node and Redis", "command -v node && command -v redis-server");
	prepare_recipe();
	follow_recipe("BullMQ", "");
	ck_assert_str_eq(sh_ok("sed 's/:0[01]$//' log"), "ready\n"
							 "export 02:30\n"
							 "digest 04:00\n"
							 "exported 04:30\n"
							 "reminder 05:00\n"
							 "digest 08:00\n"
							 "digest 12:00");
}
END_TEST

/* The newer sleeps until its job, and the older looks at the date each second. */
static const char *const node_crons[] = { "node-cron", "node-cron-3" };

START_TEST(node_cron_meets_the_second_that_it_names)
{
	require("Node", "command -v node");
	prepare_recipe();
	sh_ok("sed -i \"s/'node-cron'/'%s'/\" schedule.js", node_crons[_i]);
	follow_recipe("node-cron", "");
	ck_assert_str_eq(sh_ok("cut -d . -f 1 log"),
			 "ready\n2030-01-01T03:00:30\n2030-01-02T03:00:30");
}
END_TEST

/* It gets only those files of /etc that it needs to start a job. */
static const char own_etc[] =
	"mkdir -p etc/pam.d spool/cron/crontabs\n"
	"cp -L /etc/{passwd,group,ld.so.cache} etc\n"
	"printf '%s required pam_permit.so\\n' auth account session >etc/pam.d/cron\n"
	"mount --bind spool /var/spool\n"
	"mount -t tmpfs none /run\n"
	"mount --bind etc /etc\n"
	"test /etc -ef etc\n"
	"PATH=$BUILD/apps/cron/usr/sbin:$PATH exec \"$@\"\n";

START_TEST(crons_jobs_see_the_virtual_date)
{
	require("cron, and root's right to a mount namespace",
		"test -x \"$BUILD\"/apps/cron/usr/sbin/cron && unshare --mount true");
	prepare_recipe();
	write_file("own-etc", own_etc);
	follow_recipe("cron", "unshare --mount bash -e own-etc");
	ck_assert_str_eq(sh_ok("date -f log '+%%F %%R'"), sh_ok("seq -f '2030-01-0%%g 02:30' 7"));
}
END_TEST

void test_cases(TCase *tests)
{
	tcase_set_timeout(tests, 400);
	tcase_add_test(tests, bullmq_runs_each_job_once);
	add_table_test(tests, node_cron_meets_the_second_that_it_names, node_crons);
	tcase_add_test(tests, crons_jobs_see_the_virtual_date);
}
