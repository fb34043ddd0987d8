/* Go's own tools and tests, and NATS. */
#include <stdlib.h>
#include <unistd.h>

#include "apps/recipe.h"

static void need_go(void)
{
	require("Go", "command -v go");
	setenv("GOCACHE", text_of("%s/go-cache", getenv("BUILD")), 1);
	setenv("GOPROXY", "off", 1);
	setenv("TESTCLOCK_STRICT", "1", 1);
}

START_TEST(go_test_sleeps_for_hours)
{
	need_go();
	prepare_recipe();
	assert_contains(follow_recipe("Go", ""), "--- PASS: TestSleepsForHours (18000.");
}
END_TEST

static const char *const packages[] = { "time", "context", "sync", "os/signal" };

START_TEST(gos_own_tests_give_their_native_results)
{
	const char *verdicts = "-test.short -test.v | grep -o '^ *--- [A-Z]*: [^ ]*' | sort";

	need_go();
	sh_ok("CGO_ENABLED=%d go test -c -tags timetzdata -o tests %s", _i % 2, packages[_i / 2]);
	ck_assert_int_eq(chdir(sh_ok("echo \"$(go env GOROOT)\"/src/%s", packages[_i / 2])), 0);

	const char *ours =
		sh_ok("tcctl run --rate 1 --at +400d -- ~/tests %s | tee ~/ours", verdicts);
	assert_contains(ours, "PASS");
	sh_ok("~/tests %s >~/native", verdicts);
	/* Subtests are not counted: even natively, TestNohup may end before one of its own has
	 * printed. */
	ck_assert_str_eq(sh_ok("grep ^- ~/ours | cut -d: -f2 | sort"),
			 sh_ok("grep ^- ~/native | cut -d: -f2 | sort"));
	/* Some of them fail natively on a busy machine. */
	ck_assert_str_eq(sh("comm -13 ~/native ~/ours | grep -v PASS").out, "");
}
END_TEST

/* The server pings a silent client every two minutes, and drops it after two that got no answer. */
START_TEST(nats_drops_a_silent_client)
{
	require("NATS", "command -v nats-server");
	sh_ok("tcctl create --at 2030-01-01");
	job_start("exec tcctl run -c default -- nats-server -a 127.0.0.1 -p -1 2>log");
	sh_until("grep -q 'Server is ready' log");

	struct job client = job_start("port=$(sed -n 's/.*connections on 127.0.0.1://p' log); exec "
				      "3<>/dev/tcp/127.0.0.1/$port; "
				      "printf 'CONNECT {\"verbose\":false}\\r\\nPING\\r\\n' >&3; "
				      "grep --line-buffered -v '^INFO\\|^PING' <&3");
	ck_assert_str_eq(job_line(&client), "PONG\r");
	sh_ok("tcctl advance 3m");
	assert_contains(sh_ok("ss -Htn state established \"sport = $(sed -n 's/.*connections on "
			      "127.0.0.1://p' log)\""),
			"127.0.0.1");
	sh_ok("tcctl advance 5m");
	assert_contains(job_line(&client), "Stale Connection");
}
END_TEST

START_TEST(gives_one_result_on_loaded_cores)
{
	const char *runs = getenv("RUNS") ? getenv("RUNS") : "40";

	need_go();
	sh_ok("CGO_ENABLED=0 go build -o timers \"$SOURCE\"/tests/calls/guests/timers.go");
	job_start("for i in $(seq $(nproc)); do while :; do :; done & done; wait");
	write_file("once",
		   "set -e; tcctl create --at @0 --grace 0 >/dev/null; tcctl run -- ./timers &\n"
		   "tcctl wait --sleepers 1 >/dev/null; tcctl advance 3h >/dev/null; tcctl resume "
		   "--rate 1e6 >/dev/null; wait; tcctl delete default >/dev/null");
	ck_assert_str_eq(sh_ok("for i in $(seq %s); do bash once | paste -s; done | uniq -c | awk "
			       "'{ print $1, $NF }'",
			       runs),
			 text_of("%s 2h0m0.0003s", runs));
}
END_TEST

void test_cases(TCase *tests)
{
	tcase_set_timeout(tests, getenv("RUNS") ? 4000 : 400);
	tcase_add_test(tests, go_test_sleeps_for_hours);
	tcase_add_loop_test(tests, gos_own_tests_give_their_native_results, 0,
			    2 * TC_LENGTH(packages));
	tcase_add_test(tests, nats_drops_a_silent_client);
	tcase_add_test(tests, gives_one_result_on_loaded_cores);
}
