/* gunicorn, memcached, MariaDB, and a PostgreSQL that is not on the clock. */
#include <unistd.h>

#include "apps/recipe.h"

START_TEST(gunicorn_keeps_its_worker_while_a_session_expires)
{
	require("gunicorn", "command -v gunicorn");
	prepare_recipe();

	const char *log = follow_recipe("gunicorn", "");
	const char *pid = sh_ok("sed -n 's/.*Booting worker with pid: //p' gunicorn.log");
	ck_assert_str_eq(log, text_of("in %s\nin %s\nout %s", pid, pid, pid));
}
END_TEST

START_TEST(memcached_expires_a_key_on_the_hour)
{
	require("memcached", "command -v memcached && command -v nc");
	prepare_recipe();
	ck_assert_str_eq(follow_recipe("memcached", ""), "VALUE key 0 5\r\nvalue\r\nEND\r\nEND\r");

	/* Its tick is a sleeper only because its profile keeps grace from ending it. */
	sh_ok("tcctl wait -c shop --sleepers 1 --timeout 10s");
}
END_TEST

START_TEST(mariadb_runs_a_nightly_event)
{
	require("MariaDB", "command -v mariadbd");
	prepare_recipe();
	ck_assert_str_eq(follow_recipe("MariaDB", ""), "2030-01-01 03:00:00\n2030-01-02 03:00:00");
}
END_TEST

START_TEST(a_slow_postgres_off_the_clock_is_waited_for)
{
	const char *as_user =
		geteuid() == 0 ? "setpriv --reuid nobody --regid nogroup --clear-groups" : "";

	require("PostgreSQL and psycopg2",
		"ls /usr/lib/postgresql/*/bin/initdb && python3 -c 'import psycopg2'");
	prepare_recipe();

	const char *bin = sh_ok("printf '%%s\\n' /usr/lib/postgresql/*/bin | tail -n 1");
	sh_ok("mkdir -m 777 pg && %s %s/initdb -N -A trust -U test pg/data", as_user, bin);
	job_start("exec %s %s/postgres -D pg/data -h '' -k \"$PWD\"/pg -F 2>pg.log", as_user, bin);
	sh_until("%s/pg_isready -q -h \"$PWD\"/pg -U test -d postgres", bin);
	ck_assert_str_eq(follow_recipe("A database that is not on the clock", ""),
			 "2030-01-02 00:00:00 42\n2030-01-03 00:00:00 42\n2030-01-04 00:00:00 42");
	sh_ok("%s %s/pg_ctl -D pg/data stop -m immediate", as_user, bin);
}
END_TEST

void test_cases(TCase *tests)
{
	tcase_set_timeout(tests, 400);
	tcase_add_test(tests, gunicorn_keeps_its_worker_while_a_session_expires);
	tcase_add_test(tests, memcached_expires_a_key_on_the_hour);
	tcase_add_test(tests, mariadb_runs_a_nightly_event);
	tcase_add_test(tests, a_slow_postgres_off_the_clock_is_waited_for);
}
