/* The clock that /etc/testclock.env names. Each test has an /etc and a /dev/shm of its own. */
#include <sched.h>
#include <stdlib.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/clock.h"

#define FILE_NAME "/etc/testclock.env"
#define SETUID_DATE AS_NOBODY "/mnt/setuid/date"

/* The library, tcctl and some setuid-root programs are under /mnt, which no other process sees. */
static void enter_container(void)
{
	require("root, and mount namespaces", "test $(id -u) = 0 && unshare --mount true");
	give_up_setting_the_time();
	ck_assert_int_eq(unshare(CLONE_NEWNS), 0);
	ck_assert_int_eq(mount(NULL, "/", NULL, MS_REC | MS_PRIVATE, NULL), 0);
	sh_ok("set -e; mkdir own; mount -t tmpfs -o mode=755 none own; cd own\n"
	      "mkdir upper work setuid; cp -r \"$BUILD\"/{bin,lib} .\n"
	      "cp /bin/{date,sleep,cat} /usr/bin/{env,setpriv} setuid; chmod u+s setuid/*\n"
	      "mount --bind . /mnt; mount -t tmpfs none /dev/shm\n"
	      "mount -t overlay -o lowerdir=/etc,upperdir=/mnt/upper,workdir=/mnt/work none /etc\n"
	      "echo /mnt/lib/libtestclock.so >/etc/ld.so.preload");
	ck_assert_int_eq(access("/mnt/upper/ld.so.preload", F_OK), 0);
	setenv("PATH", text_of("/mnt/bin:%s", getenv("PATH")), 1);
	/* Where it is the default, the harness would not find the clocks to delete them. */
	ck_assert_int_eq(mkdir("clocks", 0755), 0);
	ck_assert_int_eq(mkdir("/dev/shm/testclock-0", 0755), 0);
	sh_ok("mount --bind clocks /dev/shm/testclock-0");
	unsetenv("TESTCLOCK_DIR");
}

static void put_container_on_a_clock(const char *options)
{
	enter_container();
	sh_ok("tcctl create shop --at @1000 --share %s", options);
	write_file(FILE_NAME, "TESTCLOCK=shop\n");
}

static void assert_real(struct result result, const char *warning)
{
	ck_assert_int_gt(strtol(result.out, NULL, 10), 1700000000);
	if (*warning)
		assert_contains(result.err, warning);
	else
		ck_assert_str_eq(result.err, "");
}

static const char *const on_the_clock[] = {
	"env -i /bin/date +%s",
	AS_NOBODY "date +%s",
	AS_NOBODY "env TESTCLOCK=shop date +%s",
	"TESTCLOCK_DIR=/nowhere date +%s",
	"su -s /bin/sh -c 'date +%s' nobody",
	"tcctl now --unix",
	AS_NOBODY "tcctl now --unix",
	SETUID_DATE " +%s",
	AS_NOBODY "/mnt/setuid/setpriv --reuid 0 date +%s",
	AS_NOBODY "env TESTCLOCK_STRICT=1 tcctl run -- /mnt/setuid/date +%s",
	AS_NOBODY "env TESTCLOCK_STRICT=1 tcctl run -- sh -c '/mnt/setuid/date +%s'",
	"LD_PRELOAD=\"$LIB\" bash -c 'sleep 0.01; date +%s'",
};

START_TEST(every_way_in_finds_the_clock)
{
	put_container_on_a_clock("");
	for (size_t i = 0; i < TC_LENGTH(on_the_clock); i++) {
		struct result result = sh("%s", on_the_clock[i]);

		ck_assert_str_eq(text_of("%s: %s%s", on_the_clock[i], result.out, result.err),
				 text_of("%s: 1000", on_the_clock[i]));
	}
	assert_contains(sh_ok(AS_NOBODY "tcctl doctor -- /mnt/setuid/date"),
			"names /dev/shm/testclock-0/shop\n");
}
END_TEST

START_TEST(a_static_program_finds_it)
{
	require("the patcher, and a static busybox",
		"test -e \"$BUILD\"/lib/testclock/loader && ! ldd /bin/busybox");
	put_container_on_a_clock("");
	ck_assert_str_eq(sh_ok("env -i /bin/busybox date +%%s"), "1000");
	ck_assert_str_eq(sh_ok(AS_NOBODY "/mnt/setuid/setpriv --reuid 0 /bin/busybox date +%%s"),
			 "1000");
}
END_TEST

START_TEST(a_program_can_choose_otherwise)
{
	put_container_on_a_clock("");
	ck_assert_str_eq(sh_ok(AS_NOBODY "tcctl run --at @5 -- date +%%s"), "5");
	ck_assert_str_eq(sh_ok("FAKETIME='1970-01-01 00:00:07' date +%%s"), "7");
	sh_ok(AS_NOBODY "tcctl list");
	assert_contains(sh("TESTCLOCK_DIR=$PWD/elsewhere tcctl now").err, "'default'");
	assert_real(sh("tcctl live -- sh -c 'date +%%s'"), "");
	write_file(FILE_NAME, "TESTCLOCK=shop\nTESTCLOCK_REAL=date\n");
	assert_real(sh("date +%%s"), "");
	write_file(FILE_NAME, "TESTCLOCK=shop\n");
	write_file("/etc/ld.so.preload", "# /mnt/lib/libtestclock.so\n");
	assert_real(sh(PRELOADED "date +%%s"), "");
}
END_TEST

START_TEST(waits_end_with_an_advance)
{
	put_container_on_a_clock("");

	struct job plain = job_start("env -i /bin/sh -c 'sleep 1h; date +%%s'");
	struct job setuid = job_start("exec " AS_NOBODY "/mnt/setuid/sleep 2h");
	sh_until("grep -qx sleep /proc/%d/comm && grep -q '^State:.S' /proc/%d/status", setuid.pid,
		 setuid.pid);
	sh_ok("tcctl wait --sleepers 1");
	ck_assert(!job_has_output(&setuid));
	sh_ok("tcctl advance 3h");
	ck_assert_str_eq(job_line(&plain), "4600");
	ck_assert_int_eq(job_finish(&setuid), 0);
}
END_TEST

START_TEST(root_sets_it_and_a_user_does_not)
{
	put_container_on_a_clock("--settable");
	sh_ok("env -i /bin/date -s @2000");
	ck_assert_int_eq(sh(AS_NOBODY "date -s @3000").status, 1);
	ck_assert_str_eq(sh_ok(SETUID_DATE " +%%s"), "2000");
}
END_TEST

START_TEST(a_setuid_program_takes_nothing_from_its_user)
{
	put_container_on_a_clock("--file-times");
	sh_ok("tcctl create other --at @5 --share");
	write_file(FILE_NAME, "TESTCLOCK=shop\nTESTCLOCK_REAL=date\n");
	ck_assert_str_eq(
		sh_ok("TESTCLOCK=other FAKETIME=+1y TESTCLOCK_REAL=date " SETUID_DATE " +%%s"),
		"1000");
	ck_assert_str_eq(sh_ok("TESTCLOCK= " SETUID_DATE " +%%s"), "1000");
	ck_assert_str_eq(sh_ok("touch /mnt/new && " SETUID_DATE " -r /mnt/new +%%s"), "1000");
	/* Of the clock's files it maps only those that root alone can write. */
	ck_assert_str_eq(
		sh_ok(AS_NOBODY "/mnt/setuid/cat /proc/self/maps | grep -o '/dev/shm/.*' | "
				"sort -u | xargs stat -c '%%n %%a' | xargs"),
		"/dev/shm/testclock-0/shop/history 644 /dev/shm/testclock-0/shop/page 644");
}
END_TEST

static const struct {
	const char *change, *warning;
	bool only_setuid;
} refusals[] = {
	{ "chmod g+w " FILE_NAME, "writable by root alone", false },
	{ "chown nobody " FILE_NAME, "writable by root alone", false },
	{ "chmod o+w /etc", "writable by root alone", false },
	{ "mv " FILE_NAME " /mnt; ln -s /mnt/testclock.env /etc", "no links", false },
	{ "chmod o+w clocks", "could replace it", false },
	{ "chmod 1777 clocks/shop", "could replace it", false },
	{ "chown daemon clocks/shop", "other than root owns it", false },
	{ "chown nobody clocks", "other than root owns it", true },
	{ "ln -s /dev/shm/testclock-0 /mnt/l; echo TESTCLOCK_DIR=/mnt/l >>" FILE_NAME, "a link",
	  false },
	{ "tcctl resume --auto; tcctl freeze", "auto mode", true },
	{ "tcctl delete; tcctl create --at @1000 --share --auto", "auto mode", true },
	{ "tcctl delete", "no such clock", false },
	{ "echo shop >" FILE_NAME, "as in TESTCLOCK=shop", false },
	{ "echo TESTCLOCK=../shop >" FILE_NAME, "a clock's name", false },
	{ "echo TESTCLOCK_DIR=clocks >>" FILE_NAME, "absolute path", false },
	{ "echo VERSION=2 >>" FILE_NAME, "VERSION is not 1", false },
	{ "printf '#%05000d' 0 >>" FILE_NAME, "too long", false },
};

START_TEST(what_cannot_be_trusted_gets_a_warning)
{
	put_container_on_a_clock("");
	sh_ok("%s", refusals[_i].change);
	assert_real(sh(SETUID_DATE " +%%s"), refusals[_i].warning);
	if (refusals[_i].only_setuid) {
		ck_assert_str_eq(sh_ok(AS_NOBODY "date +%%s"), "1000");
	} else {
		assert_real(sh("env -i " AS_NOBODY "date +%%s"), refusals[_i].warning);
		assert_contains(sh("tcctl doctor").out, refusals[_i].warning);
	}
	sh_ok("chmod -R go-w clocks; chown -R root clocks");
}
END_TEST

START_TEST(the_file_may_be_written_as_people_write)
{
	put_container_on_a_clock("");
	write_file(FILE_NAME, "\xef\xbb\xbf# a=b\r\n\r\nVERSION=1\r\n TESTCLOCK = \"shop\" \r\n"
			      "TESTCLOCK_DIR='/dev/shm/testclock-0/'");
	ck_assert_str_eq(sh_ok(SETUID_DATE " +%%s"), "1000");
}
END_TEST

void test_cases(TCase *tests)
{
	tcase_add_test(tests, every_way_in_finds_the_clock);
	tcase_add_test(tests, a_static_program_finds_it);
	tcase_add_test(tests, a_program_can_choose_otherwise);
	tcase_add_test(tests, waits_end_with_an_advance);
	tcase_add_test(tests, root_sets_it_and_a_user_does_not);
	tcase_add_test(tests, a_setuid_program_takes_nothing_from_its_user);
	add_table_test(tests, what_cannot_be_trusted_gets_a_warning, refusals);
	tcase_add_test(tests, the_file_may_be_written_as_people_write);
}
