/* A real call that times out only so that the library can check the clock again is never the
 * program's timeout, nor a spurious wake-up: see guests/rechecked.c. */
#include "calls/targets.h"

#define ON_NAMED_CLOCK "TESTCLOCK=default"
#define UNDER_FAKETIME "FAKETIME=+0 FAKETIME_NO_CACHE=1"

static const struct {
	const char *clock, *plot;
	int handlers;
} cases[] = {
	/* A handler of the program's runs just after each timeout, and moves the next re-check on.
	 */
	{ ON_NAMED_CLOCK, "handler", 2 },
	{ UNDER_FAKETIME, "handler", 2 },
	{ ON_NAMED_CLOCK, "early", 0 },
	{ UNDER_FAKETIME, "plain", 0 },
};

START_TEST(wait_outlasts_its_rechecks)
{
	create_clock("--grace 0");
	sh_ok("from=$SOURCE/tests/calls/guests; "
	      "cc -D_GNU_SOURCE -shared -fPIC $from/beneath.c -o libbeneath.so && "
	      "cc $from/rechecked.c -pthread -L. -lbeneath -Wl,-rpath,. -o rechecked");
	ck_assert_str_eq(
		sh_ok("%s LD_PRELOAD=$LIB ./rechecked %s", cases[_i].clock, cases[_i].plot),
		text_of("locked after 2 timeouts and %d handlers; 1 wake-up", cases[_i].handlers));
}
END_TEST

void test_cases(TCase *tests)
{
	add_table_test(tests, wait_outlasts_its_rechecks, cases);
}
