/* Go programs, built in each way. */
#include <stdlib.h>

#include "calls/targets.h"
#include "clock/patcher.h"

#define TIMELINE                                                                          \
	"tick 25m0s\ntick 50m0s\nsleep 1h0m0.0003s\ncontext 1h10m0.0003s\ntick 1h15m0s\n" \
	"read 1h20m0.0003s\ntick 1h40m0s\nchild at 02:00:00 2h0m0.0003s"

static const char *const builds[] = {
	"CGO_ENABLED=0 go build -ldflags='-s -w -buildid='",
	"CGO_ENABLED=0 go build -buildmode=pie",
	"CGO_ENABLED=1 go build",
	"CGO_ENABLED=1 go build -buildmode=pie -ldflags='-s -linkmode=external'",
	"CGO_ENABLED=1 go build -ldflags='-linkmode=external -extldflags=-static'",
};

/* The cache outlives the test, or each run would compile Go's runtime again. */
static void build(int way, const char *name)
{
	require("Go and the patcher", "command -v go && test -e \"$BUILD\"/lib/" TC_PATCHER_FILE);
	sh_ok("GOCACHE=$BUILD/go-cache %s -o program \"$SOURCE\"/tests/calls/guests/%s.go",
	      builds[way], name);
	setenv("TESTCLOCK_STRICT", "1", 1);
}

START_TEST(timers_end_exactly_and_in_order)
{
	build(_i, "timers");
	create_clock("--grace 0");

	struct job job = job_start("tcctl run -- env -i ./program >log");
	sh_until("tcctl status | grep -q 25m");
	sh_ok("tcctl advance 1h300us");
	ck_assert_str_eq(sh_ok("tail -n 1 log"), "sleep 1h0m0.0003s");
	sh_ok("tcctl advance 1d");
	ck_assert_str_eq(sh_ok("cat log"), TIMELINE);
	ck_assert_int_eq(job_finish(&job), 0);
}
END_TEST

START_TEST(its_runtime_works_on_a_frozen_clock)
{
	static const char *const wrappers[] = { "tcctl run --grace 0 --", "tcctl run --",
						"tc-faketime -f '2020-01-01 00:00:00'" };

	build(_i, "runtime");
	for (size_t i = 0; i < TC_LENGTH(wrappers); i++)
		ck_assert_str_eq(sh_ok("%s ./program a", wrappers[i]), sh_ok("./program a"));
}
END_TEST

START_TEST(follows_a_running_clock_and_faketime)
{
	build(_i, "timers");
	assert_contains(sh_ok("tcctl run --at 2030-01-01 --rate 10000 -- ./program"),
			"\nchild at ");
	assert_contains(sh_ok("tc-faketime -f '+0 x10000' ./program"), "\nchild at ");
}
END_TEST

void test_cases(TCase *tests)
{
	tcase_set_timeout(tests, 70);
	add_table_test(tests, timers_end_exactly_and_in_order, builds);
	add_table_test(tests, its_runtime_works_on_a_frozen_clock, builds);
	tcase_add_loop_test(tests, follows_a_running_clock_and_faketime, 0, 2);
}
