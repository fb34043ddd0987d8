/* What `make dist` gives works in a root that has a libc and nothing more, or not even that. */
#include "install/main_job.h"
#include "support/harness.h"

#define NAP "\"$SOURCE\"/tests/install/parts/nap.c"

/* The tests share a build, which is apart from the one that they are run from. */
static void unpack(void)
{
	require("root, and namespaces", "test $(id -u) = 0 && unshare --mount --pid --fork true");
	require("musl-gcc", "type musl-gcc");
	sh_ok("set -e; env -u MAKEFLAGS make -s -j2 -C \"$SOURCE\" BUILD=\"$BUILD\"/dist-test dist "
	      "| tail -n 1 | xargs -d '\\n' tar -xf\n"
	      "mkdir -p root/{bin,proc,dev/shm,any/where}; touch root/dev/null");
}

static void add_glibc(void)
{
	sh_ok("set -e; cp /bin/{sh,date,sleep} /usr/bin/env root/bin\n"
	      "ldd /bin/{sh,date,sleep} /usr/bin/env | grep '^\\s' | grep -o '/[^ ]*' | sort -u | "
	      "xargs cp -L --parents -t root");
}

static void add_musl(void)
{
	sh_ok("cp -L --parents /lib/ld-musl-* root && musl-gcc -o root/bin/musl-nap " NAP);
}

/* The archive is mounted read-only. Every process in the root ends with the command. */
static struct result in_root(const char *command)
{
	write_file("enter",
		   "set -e; mount -t proc proc root/proc; mount -t tmpfs none root/dev/shm\n"
		   "mount --bind /dev/null root/dev/null\n"
		   "mount --bind -o ro testclock root/any/where\n"
		   "env -i PATH=/any/where/bin:/bin $(type -p chroot) root \"$@\" || exit");
	return sh("unshare --mount --pid --fork --kill-child bash enter %s", command);
}

static void assert_prints(const char *command, const char *expected)
{
	struct result result = in_root(command);

	ck_assert_str_eq(text_of("%s%s", result.out, result.err), expected);
	ck_assert_int_eq(result.status, 0);
}

START_TEST(runs_the_main_job_with_glibc_alone)
{
	unpack();
	add_glibc();
	write_file("root/job", MAIN_JOB);
	assert_prints("sh /job", MAIN_JOB_PRINTS);
	ck_assert_int_eq(in_root("tcctl doctor").status, 0);
}
END_TEST

START_TEST(patches_a_static_program_but_leaves_its_own_alone)
{
	require("the patcher", "test -e \"$BUILD\"/lib/testclock/loader");
	unpack();
	add_glibc();
	sh_ok("cc -static -o root/bin/static-nap " NAP);
	assert_prints("tcctl run --auto --at @0 -- static-nap 3600", "3600");

	/* On the clock, tcctl would take now to be 1970. */
	const char *nested = "tcctl run --at @0 -- env TESTCLOCK_STRICT=1 sh -c "
			     "'tcctl run --at now -- date +%s'";
	ck_assert_str_ge(in_root(nested).out, "1700000000");
	assert_prints("tcctl run --at @0 -- env -i /any/where/bin/tcctl now --unix", "0");
}
END_TEST

START_TEST(picks_the_library_for_each_program)
{
	unpack();
	add_glibc();
	add_musl();
	assert_prints("tcctl run --auto --at @0 -- musl-nap 3600", "3600");
	assert_prints("tcctl run --at @5 -- date +%s", "5");
	assert_prints("tc-faketime -f '1970-01-01 00:00:07' musl-nap", "7");
	assert_contains(in_root("tcctl run --at @0 -- env musl-nap").err, "another libc");
}
END_TEST

START_TEST(works_with_musl_alone)
{
	unpack();
	add_musl();
	sh_ok("ln -s musl-nap root/bin/sh && cc -static -o root/bin/static-nap " NAP);
	write_file("root/bin/script", "#!/bin/musl-nap 60\n");
	sh_ok("chmod +x root/bin/script");
	assert_prints("tcctl run --auto --at @0 -- script", "60");
	assert_contains(in_root("tcctl doctor").out, "/any/where/lib/musl/libtestclock.so");
	assert_contains(in_root("tcctl run -- static-nap").err, "sees real time");
}
END_TEST

START_TEST(warns_where_there_is_no_libc)
{
	unpack();
	sh_ok("cc -static -o root/bin/static-nap " NAP);

	struct result result = in_root("tcctl run --at @0 -- static-nap");
	assert_contains(result.err, "sees real time");
	ck_assert_int_eq(result.status, 0);
}
END_TEST

void test_cases(TCase *tests)
{
	tcase_set_timeout(tests, 600);
	tcase_add_test(tests, runs_the_main_job_with_glibc_alone);
	tcase_add_test(tests, patches_a_static_program_but_leaves_its_own_alone);
	tcase_add_test(tests, picks_the_library_for_each_program);
	tcase_add_test(tests, works_with_musl_alone);
	tcase_add_test(tests, warns_where_there_is_no_libc);
}
