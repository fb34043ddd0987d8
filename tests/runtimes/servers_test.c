/* Redis, PostgreSQL and nginx, on Unix sockets, with default clock settings. */
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "runtimes/runtime.h"

#define REDIS "redis-cli -s redis.sock "

static struct job start_redis(const char *clock_options)
{
	require("Redis", "command -v redis-server");
	sh_ok("tcctl create c --at 2030-01-01 %s", clock_options);

	struct job server = job_start("exec tcctl run -c c -- redis-server --port 0 --unixsocket "
				      "redis.sock --logfile log");
	sh_until(REDIS "ping >/dev/null 2>&1");
	return server;
}

START_TEST(redis_serves_saves_and_stops_while_frozen)
{
	struct job server = start_redis("");

	ck_assert_str_eq(sh_ok(REDIS "time | head -n 1"), "1893456000");
	sh_ok(REDIS "set key value && " REDIS "bgsave");
	sh_until(REDIS "info persistence | grep -q rdb_bgsave_in_progress:0");
	kill(server.pid, SIGTERM);
	ck_assert_int_eq(job_finish(&server), 0);
}
END_TEST

static struct job block_on_a_list(void)
{
	struct job client = job_start(REDIS "blpop nothing 3600");

	sh_until(REDIS "info clients | grep -q '^blocked_clients:1'");
	return client;
}

START_TEST(redis_expires_a_key_and_a_blpop)
{
	start_redis("");
	sh_ok(REDIS "set key value ex 3600");
	block_on_a_list();

	sh_ok("tcctl advance -c c 59m");
	ck_assert_str_eq(sh_ok(REDIS "ttl key"), "60");
	assert_contains(sh_ok(REDIS "info clients"), "\nblocked_clients:1");
	sh_ok("tcctl advance -c c 2m");
	assert_contains(sh_ok(REDIS "info clients"), "\nblocked_clients:0");
	ck_assert_str_eq(sh_ok(REDIS "dbsize"), "0");
}
END_TEST

START_TEST(redis_ends_a_blpop_in_auto_mode)
{
	start_redis("--auto");

	/* One pipeline, so that the clock cannot move between the first two commands. */
	const char *seconds = sh_ok(
		"python3 - <<'END'\n"
		"import socket\n"
		"s = socket.socket(socket.AF_UNIX); s.connect('redis.sock')\n"
		"s.sendall(b'TIME\\r\\nBLPOP nothing 3600\\r\\nTIME\\r\\nQUIT\\r\\n')\n"
		"first, last = [int(w) for w in s.makefile().read().split() if len(w) == 10]\n"
		"print(last - first)\nEND");
	/* The step grows with the time that an idle server has already skipped. */
	ck_assert_int_ge(strtol(seconds, NULL, 10), 3600);
}
END_TEST

START_TEST(redis_is_coalesced_over_a_month)
{
	start_redis("");

	json_t *move = sh_json("tcctl advance -c c 30d --json");
	assert_contains(json_dumps(json_object_get(move, "coalesced"), 0),
			"\"program\": \"redis-server\"");
	ck_assert_str_eq(sh_ok(REDIS "time | head -n 1"), "1896048000");
}
END_TEST

#define PSQL "psql -h \"$PWD\"/pg -U test -d postgres -AtqX "

/* PostgreSQL will not run as root, and whoever it runs as must be able to read the programs. */
static struct job start_postgres(const char *clock_options)
{
	const char *as_user = geteuid() == 0 ? AS_NOBODY : "";

	require("PostgreSQL", "ls /usr/lib/postgresql/*/bin/initdb");
	const char *bin = sh_ok("printf '%%s\\n' /usr/lib/postgresql/*/bin | tail -n 1");
	sh_ok("cp -r \"$BUILD\"/bin \"$BUILD\"/lib . && mkdir -m 777 pg && tcctl create c --share "
	      "--at 2030-01-01 && "
	      "bin/tcctl run -c c -- %s %s/initdb -N -A trust -U test pg/data",
	      as_user, bin);

	struct job server = job_start("exec bin/tcctl run -c c -- %s %s/postgres -D pg/data -h '' "
				      "-k \"$PWD\"/pg -F 2>log",
				      as_user, bin);
	sh_until(PSQL "-c 'select 1' >/dev/null 2>&1");
	if (*clock_options)
		sh_ok("tcctl resume -c c %s", clock_options);
	return server;
}

static void stop_postgres(struct job *server)
{
	kill(server->pid, SIGINT);
	ck_assert_int_eq(job_finish(server), 0);
}

static const struct {
	const char *statement, *result;
} hours[] = {
	{ "select pg_sleep(3600), 'slept'", "slept" },
	{ "set statement_timeout = 3600000; select pg_sleep(86400)", "statement timeout" },
};

START_TEST(postgres_waits_an_hour_for_an_advance)
{
	struct job server = start_postgres("");

	ck_assert_str_eq(sh_ok(PSQL "-c 'select now()'"), "2030-01-01 00:00:00+00");
	for (size_t i = 0; i < TC_LENGTH(hours); i++) {
		/* The client is on the clock too, so that an advance waits for it to print. */
		struct job client =
			job_start("tcctl run -c c -- " PSQL "-c \"%s\" 2>&1", hours[i].statement);
		sh_until("[ \"$(" PSQL "-c \"select count(*) from pg_stat_activity where "
			 "wait_event = 'PgSleep'\")\" = 1 ]");
		assert_contains(assert_ends_on_the_hour(&client), hours[i].result);
	}
	ck_assert_str_eq(sh_ok(PSQL "-c 'select now()'"), "2030-01-01 02:02:00+00");
	stop_postgres(&server);
}
END_TEST

/* Autovacuum would otherwise start a process in each of the month's 43,200 minutes. */
START_TEST(postgres_is_housekeeping_over_a_month)
{
	struct job server = start_postgres("");

	json_t *move = sh_json("tcctl advance -c c 30d --json");
	ck_assert_int_lt(number_in(move, "stops"), 20000);
	ck_assert_str_eq(sh_ok(PSQL "-c 'select now()'"), "2030-01-31 00:00:00+00");
	stop_postgres(&server);
}
END_TEST

START_TEST(postgres_sleeps_an_hour_in_auto_mode)
{
	struct job server = start_postgres("--auto");

	assert_an_hour(sh_ok(
		"tcctl run -c c -- " PSQL
		"-c 'select extract(epoch from clock_timestamp() - now()) from pg_sleep(3600)'"));
	stop_postgres(&server);
}
END_TEST

static void configure_nginx(const char *answer)
{
	write_file(
		"nginx.conf",
		text_of("daemon off; pid nginx.pid; events {}\n"
			"http { access_log off; client_body_temp_path .; proxy_temp_path .; "
			"fastcgi_temp_path .;\n"
			"uwsgi_temp_path .; scgi_temp_path .; keepalive_timeout 1h;\n"
			"server { listen unix:%s/nginx.sock; return 200 '%s $time_iso8601'; } }\n",
			getenv("HOME"), answer));
}

#define CURL "curl -sS --noproxy '*' --unix-socket nginx.sock http://localhost/"

static struct job start_nginx(const char *clock_options)
{
	require("nginx", "command -v nginx");
	configure_nginx("first");
	sh_ok("tcctl create c --at 2030-01-01 %s", clock_options);

	struct job server = job_start("exec tcctl run -c c -- nginx -e log -p . -c nginx.conf");
	sh_until(CURL " >/dev/null 2>&1");
	return server;
}

START_TEST(nginx_serves_reloads_and_stops_while_frozen)
{
	struct job server = start_nginx("");

	ck_assert_str_eq(sh_ok(CURL), "first 2030-01-01T00:00:00+00:00");
	configure_nginx("second");
	kill(server.pid, SIGHUP);
	sh_until(CURL " | grep -q second");
	kill(server.pid, SIGQUIT);
	ck_assert_int_eq(job_finish(&server), 0);
}
END_TEST

static struct job keep_a_connection_alive(void)
{
	write_file("client.py",
		   "import socket, time\n"
		   "s = socket.socket(socket.AF_UNIX); s.connect('nginx.sock')\n"
		   "s.sendall(b'HEAD / HTTP/1.1\\r\\nHost: localhost\\r\\n\\r\\n')\n"
		   "start = time.time(); s.recv(4096); print('answered', flush=True)\n"
		   "assert s.recv(1) == b''; print(time.time() - start, flush=True)\n");

	struct job client = job_start("exec tcctl run -c c -- python3 client.py");
	ck_assert_str_eq(job_line(&client), "answered");
	return client;
}

START_TEST(nginx_closes_an_idle_connection_on_the_hour)
{
	start_nginx("");

	struct job client = keep_a_connection_alive();
	assert_an_hour(assert_ends_on_the_hour(&client));
}
END_TEST

START_TEST(nginx_closes_an_idle_connection_in_auto_mode)
{
	start_nginx("--auto");

	struct job client = keep_a_connection_alive();
	assert_an_hour(job_line(&client));
}
END_TEST

void test_cases(TCase *tests)
{
	tcase_set_timeout(tests, 120);
	tcase_add_test(tests, redis_serves_saves_and_stops_while_frozen);
	tcase_add_test(tests, redis_expires_a_key_and_a_blpop);
	tcase_add_test(tests, redis_ends_a_blpop_in_auto_mode);
	tcase_add_test(tests, redis_is_coalesced_over_a_month);
	tcase_add_test(tests, postgres_waits_an_hour_for_an_advance);
	tcase_add_test(tests, postgres_is_housekeeping_over_a_month);
	tcase_add_test(tests, postgres_sleeps_an_hour_in_auto_mode);
	tcase_add_test(tests, nginx_serves_reloads_and_stops_while_frozen);
	tcase_add_test(tests, nginx_closes_an_idle_connection_on_the_hour);
	tcase_add_test(tests, nginx_closes_an_idle_connection_in_auto_mode);
}
