/* Where libcs and their releases differ: see probe/libcs.c. */
#include <string.h>

#include "calls/targets.h"

static const struct taker {
	const char *way;
	int glibc; /* an older one loses the result natively */
} takers[] = {
	{ "sigtimedwait", 41 }, { "mq_timedreceive", 41 }, { "mq_timedsend", 41 },
	{ "epoll_wait", 34 },	{ "sem_timedwait", 34 },
};

START_TEST(a_cancelled_call_keeps_what_it_has_taken)
{
	const struct taker *taker = CROSSED_ROW(takers);

	if (_i / TC_LENGTH(takers) != MUSL)
		require_glibc(taker->glibc);
	/* A static program keeps its own libc's wrapper, which loses events too. */
	if (_i / TC_LENGTH(takers) == STATIC && strcmp(taker->way, "epoll_wait") == 0)
		require_glibc(41);
	create_clock("--grace 0");
	ck_assert_str_eq(sh_ok("$PROBE count_losses_to_cancellation %s", taker->way), "0");
}
END_TEST

static const char *const spawns[] = { "posix_spawn", "posix_spawnp", "pidfd_spawn",
				      "pidfd_spawnp" };

/* The program is not on the clock, so only its parent can tell the daemon of it. */
START_TEST(an_advance_waits_for_a_spawned_orphan)
{
	use_target(HOST);
	if (strstr(spawns[_i], "pidfd"))
		require_glibc(39);
	create_clock("");
	sh_ok("echo 'int main(void) { for (;;); }' | cc -static -x c - -o spinner" UNPATCHABLE(
		"spinner"));
	struct job job = job_start("exec $PROBE spawn_and_leave %s ./spinner 2>&-", spawns[_i]);
	sh_ok("tcctl wait --sleepers 1 && tcctl advance --jump --no-wait 1m");
	ck_assert_int_eq(job_finish(&job), 0);
	assert_contains(sh("tcctl advance --timeout 300ms 1h").err, "spinner");
}
END_TEST

START_TEST(a_spawned_child_with_no_environment_follows)
{
	use_target(HOST);
	if (strstr(spawns[_i], "pidfd"))
		require_glibc(39);
	create_clock("--at @0 --auto");
	ck_assert_str_eq(sh_ok("$PROBE spawn_and_leave %s /bin/date +%%s | cat", spawns[_i]), "60");
}
END_TEST

START_TEST(has_the_calls_of_a_newer_glibc)
{
	use_target(HOST);
	sh_ok("nm -D --defined-only $LIB | grep -w pidfd_spawn && "
	      "nm -D --defined-only $LIB | grep -w pidfd_spawnp");
}
END_TEST

#define ON_OTHER_GLIBC "TESTCLOCK=default LD_PRELOAD=$LIB:$PWD/other.so $NATIVE "

static void use_other_glibc(void)
{
	use_target(HOST);
	create_clock("--auto --grace 0");
	sh_ok("cc -D_GNU_SOURCE -shared -fPIC \"$SOURCE\"/tests/calls/guests/other_glibc.c -o "
	      "other.so");
}

static const char *const versioned[] = { "libcs", "timers" };

START_TEST(finds_the_newest_version_of_a_function)
{
	use_other_glibc();
	sh_ok(ON_OTHER_GLIBC "%s", versioned[_i]);
}
END_TEST

START_TEST(the_monotonic_base_of_c23_is_the_clocks)
{
	use_other_glibc();
	ck_assert_str_eq(sh_ok(ON_OTHER_GLIBC "print_what_a_sleep_moves_in_c23"),
			 "1:60;2:60;3:0;4:0;0:0;");
}
END_TEST

static const enum target on_glibc[] = { HOST, TIME64, AARCH64 };

START_TEST(needs_nothing_newer_than_glibc_2_34)
{
	use_target_or_emulator(on_glibc[_i]);
	sh_ok("readelf -V $LIB | sed -n '/^Version needs/,$s/.*Name: \\([^ ]*\\).*/\\1/p' >needs");
	ck_assert_str_eq(sh_ok("sort -V needs | tail -n 1"), "GLIBC_2.34");
	ck_assert_str_eq(sh("grep -v '^GLIBC_2\\.' needs").out, "");
}
END_TEST

void test_cases(TCase *tests)
{
	add_crossed_test(tests, a_cancelled_call_keeps_what_it_has_taken, takers);
	add_table_test(tests, an_advance_waits_for_a_spawned_orphan, spawns);
	add_table_test(tests, a_spawned_child_with_no_environment_follows, spawns);
	tcase_add_test(tests, has_the_calls_of_a_newer_glibc);
	add_table_test(tests, finds_the_newest_version_of_a_function, versioned);
	tcase_add_test(tests, the_monotonic_base_of_c23_is_the_clocks);
	add_table_test(tests, needs_nothing_newer_than_glibc_2_34, on_glibc);
}
