/* The library among allocators, sanitizers and constructors, and where it has no clock. */
#include <stdlib.h>
#include <string.h>

#include "calls/targets.h"

#define GUESTS "\"$SOURCE\"/tests/calls/guests"

static const char *const preloads[] = { "libjemalloc.so.2:$LIB", "$LIB:libjemalloc.so.2" };

START_TEST(shares_a_process_with_jemalloc)
{
	require("jemalloc", "ldconfig -p | grep libjemalloc.so.2");
	create_clock("--auto");
	struct result result =
		sh("TESTCLOCK=default LD_PRELOAD=%s bash -c 'sleep 1d; date +%%F'", preloads[_i]);
	ck_assert_str_eq(result.err, "");
	ck_assert_str_eq(result.out, "2030-01-02");
}
END_TEST

START_TEST(starts_a_program_linked_with_jemalloc)
{
	require("redis-server", "command -v redis-server");
	ck_assert_str_eq(sh_ok("tcctl run --at 2030-01-01 -- redis-server --version"),
			 sh_ok("redis-server --version"));
}
END_TEST

static const char *const sanitizers[] = {
	"gcc -fsanitize=address", "clang -fsanitize=address", "gcc -fsanitize=undefined",
	"gcc -fsanitize=thread",  "clang -fsanitize=thread",
};

START_TEST(runs_under_a_sanitizer)
{
	require(sanitizers[_i],
		text_of("echo 'int main(void) {}' | %s -x c - && ./a.out", sanitizers[_i]));
	sh_ok("%s " GUESTS "/sanitized.c -pthread", sanitizers[_i]);

	struct result result = sh("timeout 20 tcctl run --at @0 --auto -- ./a.out");
	ck_assert_str_eq(result.err, "");
	ck_assert_str_eq(result.out, "0;3600;7200;10800;14400;");
	ck_assert_int_eq(result.status, 0);
}
END_TEST

START_TEST(serves_a_constructor_that_runs_before_its_own)
{
	sh_ok("cc -shared -fPIC -o libearly.so " GUESTS "/early.c && echo 'int main(void) {}' | "
	      "cc -x c - -Wl,--no-as-needed,-rpath,$PWD -L. -learly");
	ck_assert_str_eq(sh_ok("tcctl run --at @1000 --auto -- ./a.out"), "1000 4600");
}
END_TEST

START_TEST(starts_beside_an_allocator_that_reads_the_clock)
{
	create_clock("");
	sh_ok("cc -D_GNU_SOURCE -shared -fPIC -o allocator.so " GUESTS "/timed_free.c");
	ck_assert_str_eq(sh_ok("TESTCLOCK=default LD_PRELOAD=$LIB:$PWD/allocator.so date +%%F"),
			 "2030-01-01");
}
END_TEST

START_TEST(links_libc_alone)
{
	use_target(_i);
	/* glibc's loader is part of it. */
	ck_assert_str_eq(sh_ok("readelf -d $LIB | sed -n 's/.*NEEDED.*\\[\\(.*\\)\\.so.*/\\1/p' | "
			       "grep -v ^ld-"),
			 "libc");
}
END_TEST

START_TEST(exports_only_libcs_names_and_its_own)
{
	use_target(_i);
	/* The last patterns are what a newer glibc adds. */
	struct result strangers =
		sh("names() { nm -D --defined-only \"$1\" | awk '$2 != \"A\" { print $3 }' | "
		   "sed 's/@.*//' | sort -u; }; "
		   "comm -23 <(names $LIB) <(names $($NATIVE print_libc)) | "
		   "grep -v -e ^testclock_ -e ^__ppoll64_chk$ -e ^pidfd_spawn");
	ck_assert_str_eq(strangers.err, "");
	ck_assert_str_eq(strangers.out, "");
	assert_contains(sh_ok("nm -D --defined-only $LIB"), " T clock_gettime\n");
}
END_TEST

static const char *const groups[] = { "reads", "sets", "timers", "timerfds", "signals" };

START_TEST(changes_nothing_without_a_clock)
{
	const char *group = *CROSSED_ROW(groups);
	struct result result = sh("${NATIVE/ / LD_PRELOAD=$LIB } %s", group);

	ck_assert_str_eq(result.err, "");
	ck_assert_int_eq(result.status, 0);
}
END_TEST

START_TEST(leaves_signals_and_threads_alone_without_a_clock)
{
	const char *program = "perl -MPOSIX -e 'alarm 100; select undef, undef, undef, 0.001; "
			      "print SIGRTMAX; open F, q(/proc/self/status); "
			      "print grep /^(Sig[BIC]|Threads)/, <F>'";

	ck_assert_str_eq(sh_ok("LD_PRELOAD=$LIB %s", program), sh_ok("%s", program));
}
END_TEST

START_TEST(warns_once_of_a_clock_it_cannot_use)
{
	use_target(_i);
	long long before = time(NULL);
	struct result result = sh("$PROBE print_time");

	ck_assert_int_eq(result.status, 0);
	ck_assert_int_ge(atoll(result.out), before);
	ck_assert_int_le(atoll(result.out), time(NULL));
	assert_contains(result.err, "cannot use clock 'default'");
	ck_assert_ptr_null(strchr(result.err, '\n'));

	result = sh("TESTCLOCK_STRICT=1 $PROBE print_time");
	ck_assert_int_eq(result.status, 125);
	ck_assert_str_eq(result.out, "");
	assert_contains(result.err, "cannot use clock 'default'");
}
END_TEST

void test_cases(TCase *tests)
{
	add_table_test(tests, shares_a_process_with_jemalloc, preloads);
	tcase_add_test(tests, starts_a_program_linked_with_jemalloc);
	add_table_test(tests, runs_under_a_sanitizer, sanitizers);
	tcase_add_test(tests, serves_a_constructor_that_runs_before_its_own);
	tcase_add_test(tests, starts_beside_an_allocator_that_reads_the_clock);
	tcase_add_loop_test(tests, links_libc_alone, 0, STATIC);
	tcase_add_loop_test(tests, exports_only_libcs_names_and_its_own, 0, STATIC);
	add_crossed_test(tests, changes_nothing_without_a_clock, groups);
	tcase_add_test(tests, leaves_signals_and_threads_alone_without_a_clock);
	tcase_add_loop_test(tests, warns_once_of_a_clock_it_cannot_use, 0, STATIC);
}
