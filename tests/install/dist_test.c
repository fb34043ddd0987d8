/* What `make dist` gives works in a root that has a libc and nothing more, or not even that. */
#include <sched.h>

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
	      "mkdir -p root/{bin,proc,dev/shm,testclock}; touch root/dev/null");
	write_file("enter",
		   "set -e; mount -t proc proc root/proc; mount -t tmpfs none root/dev/shm\n"
		   "mount --bind /dev/null root/dev/null\n"
		   "mount --bind -o ro testclock root/testclock\n"
		   "exec env -i PATH=/testclock/bin:/bin $(type -p chroot) root \"$@\"");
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

/* Every process in the root ends with the command, which is its process 1. */
#define IN_ROOT "unshare --mount --pid --fork --kill-child bash enter "

static struct result in_root(const char *command)
{
	return sh(IN_ROOT "%s", command);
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
	assert_prints("tcctl run --at @0 -- env -i /testclock/bin/tcctl now --unix", "0");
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
	assert_contains(in_root("tcctl doctor").out, "/testclock/lib/musl/libtestclock.so");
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

/* The line that the Compose and Kubernetes recipes have, in two containers with no init. */
START_TEST(the_recipes_put_two_containers_on_one_clock)
{
	require("tcctl-hub, Redis and ip", "type tcctl-hub redis-server ip");
	unpack();
	add_glibc();
	sh_ok("mkdir root/etc && echo 127.0.0.1 hub >root/etc/hosts");
	write_file("root/etc/nsswitch.conf", "hosts: mymachines [UNAVAIL=return] files\n");
	ck_assert_int_eq(unshare(CLONE_NEWNET), 0);
	sh_ok("ip link set lo up");
	job_start("exec redis-server --bind 127.0.0.1 --save '' >redis.log");
	sh_until("redis-cli ping");

	const char *lines = "grep -o '/testclock/bin/tcctl, run, --hub.*--' "
			    "\"$SOURCE\"/docs/containers.md | tr -d ,";
	ck_assert_str_eq(sh_ok("%s | uniq -c | awk '{ print $1 }'", lines), "2");
	const char *run = sh_ok("%s | uniq", lines);

	struct job worker = job_start("exec " IN_ROOT "env TESTCLOCK_HOST=worker %s sh -c "
				      "'echo joined; sleep 1d; date +%%F; read end'",
				      run);
	ck_assert_str_eq(job_line(&worker), "joined");
	assert_prints(text_of("env TESTCLOCK_HOST=web %s sh -c 'tcctl wait --sleepers 1 && "
			      "tcctl advance 30d >/dev/null && date +%%F'",
			      run),
		      "2030-01-31");
	ck_assert_str_eq(job_line(&worker), "2030-01-02");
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
	tcase_add_test(tests, the_recipes_put_two_containers_on_one_clock);
}
