/* Children whose environment has been cleared. */
#include <string.h>

#include "calls/targets.h"

START_TEST(follow_through_every_call)
{
	use_target(_i);
	create_clock("--at 2037-01-01");
	sh_ok("$NATIVE children");
	ck_assert_str_eq(sh_ok("$PROBE children 2>&1 >/dev/null"), "");
}
END_TEST

START_TEST(follow_through_system_and_popen)
{
	use_target(HOST);
	create_clock("--at 2037-01-01");
	ck_assert_str_eq(sh_ok("$NATIVE by_the_shell"), "sh,0,,unset");
	ck_assert_str_eq(sh_ok("$PROBE by_the_shell 2>&1"), "sh,0,,unset");
}
END_TEST

#define RUN "tcctl run --at @5 -- "
#define CLEARED RUN "env -i PATH=\"$PATH\" "
/* Prints the clock's time, or "real". */
#define WHEN "./when"
#define C_PROGRAM "echo 'int main(void) { return 0; }' >p.c; "
#define AS_ROOT                                                                        \
	"test $(id -u) = 0 && ! findmnt -no OPTIONS -T . | grep -q nosuid && grep -q " \
	"'NoNewPrivs:.0' /proc/self/status && command -v setpriv"
#define COPY_TO(place)                                                                  \
	"mkdir '" place "'; cp -r \"$BUILD\"/{bin,lib} '" place "'; PATH=\"$PWD/" place \
	"/bin:$PATH\"; "

static void require_success(const char *command)
{
	require(strstr(command, AS_ROOT) ? "root, where setuid works" : command, command);
}

static void write_when(void)
{
	write_file("when",
		   "#!/bin/sh\nt=$(/bin/date +%s); [ $t -lt 1000000 ] && echo $t || echo real\n");
	sh_ok("chmod 755 when");
}

static const struct {
	const char *needs, *command, *prints;
} uses[] = {
	{ "true", RUN "env -i env", "" },
	{ "true", RUN "env -i " WHEN, "5" },
	{ "true", RUN "env -i env -i bash -c 'sh -c " WHEN "; true'", "5" },
	{ "true", RUN "env -i bash -c 'env; set' | grep -c 'TESTCLOCK\\|PRELOAD\\|SAN_' || true",
	  "0" },
	{ "true",
	  RUN "env -i LD_PRELOAD=libm.so.6 sh -c 'echo $LD_PRELOAD; " WHEN
	      "; grep -om1 libm.so /proc/self/maps'",
	  "libm.so.6\n5\nlibm.so" },
	{ "true", "tcctl run --at @5 --auto -- env -i sh -c 'sleep 1000; " WHEN "'", "1005" },
	{ "true",
	  "tcctl create --at @5 >/dev/null; TESTCLOCK_DIR=clocks TESTCLOCK=default "
	  "LD_PRELOAD=$(realpath --relative-to . $LIB) env -i -C / $PWD/when",
	  "5" },
	{ "true", COPY_TO("a b") RUN "env -i sh -c '" WHEN "; echo ${LD_LIBRARY_PATH-unset}'",
	  "5\nunset" },
	{ "command -v python3",
	  RUN "python3 -c 'import subprocess; subprocess.run(\"" WHEN "\", env={})'", "5" },
	{ "command -v node",
	  RUN "node -e 'child_process.spawn(\"" WHEN "\", { env: {}, stdio: \"inherit\" })'", "5" },
	{ C_PROGRAM "cc -fsanitize=address p.c -o p && ./p",
	  RUN "env -i ASAN_OPTIONS=detect_leaks=0 ./p", "" },
	{ AS_ROOT, COPY_TO("tree") "tcctl run --share --at @5 -- " AS_NOBODY "--reset-env " WHEN,
	  "5" },
	/* Leaving */
	{ "true", RUN "env -u TESTCLOCK " WHEN, "real" },
	{ "true", RUN "env -u LD_PRELOAD " WHEN, "real" },
	{ "true", RUN "env -u LD_PRELOAD -u TESTCLOCK " WHEN, "real" },
	{ "true", RUN "env -u TESTCLOCK env -i " WHEN, "real" },
	{ "true", RUN "tcctl live -- env -i " WHEN, "real" },
	{ "true", CLEARED "env -u TESTCLOCK " WHEN, "real" },
	{ "true", CLEARED "env -u LD_PRELOAD " WHEN, "real" },
	{ "true", CLEARED "sh -c 'TESTCLOCK= " WHEN "; LD_PRELOAD= " WHEN "; " WHEN "'",
	  "real\nreal\n5" },
	{ "true", CLEARED "tcctl live -- " WHEN, "real" },
	{ "true", "TESTCLOCK_REAL=date " CLEARED WHEN, "real" },
	{ "true", "TESTCLOCK_REAL=env,when " CLEARED WHEN, "5" },
	{ "true",
	  C_PROGRAM "cc -static p.c -o p; TESTCLOCK_STRICT=1 TESTCLOCK_REAL=p " CLEARED "./p", "" },
	/* Our own programs */
	{ "true", CLEARED "sh -c 'tcctl advance 1 >/dev/null; tcctl run -- " WHEN "'", "6" },
	{ "true", CLEARED "tcctl run --at @7 -- env -i " WHEN, "7" },
	{ "true", "tcctl create b --at @7 >/dev/null; " CLEARED "env TESTCLOCK=b " WHEN, "7" },
	{ "true", CLEARED "TZ=UTC tc-faketime -f '1970-01-01 00:00:09' " WHEN, "9" },
	{ "true", "tc-faketime -f '1970-01-01 00:00:09' sh -c 'env -i " WHEN "'", "real" },
};

START_TEST(follow_or_leave_quietly)
{
	require_success(uses[_i].needs);
	write_when();
	ck_assert_str_eq(sh_ok("set -e; { %s; } 2>&1", uses[_i].command), uses[_i].prints);
}
END_TEST

/* Each makes ./p, which is then started by `by`. */
static const struct {
	const char *needs, *maker, *by, *cause;
} strays[] = {
	{ AS_ROOT, "cp /bin/true p; chown 65534 p; chmod u+s p", "env", "./p is setuid" },
	{ AS_ROOT, "cp /bin/true p; chown 65534 p; chmod u+s p", "env -i", "./p is setuid" },
	{ AS_ROOT, "cp /bin/true p; chgrp 65534 p; chmod g+s p", "env -i sh -c", "./p is setgid" },
	{ AS_ROOT, "cp /bin/true q; chown 65534 q; chmod u+s q; echo '#! ./q -x' >p; chmod +x p",
	  "env -i sh -c", "./q is setuid" },
	{ AS_ROOT, "cp /bin/true p; chown 65534 p; chmod u+s p",
	  "perl -e '$ENV{PATH} = q(/bin:.); exec q(p)'", "./p is setuid" },
	{ AS_ROOT " && cp /bin/true p && setcap cap_net_bind_service=ep p", "true",
	  AS_NOBODY "--reset-env", "file capabilities" },
	{ AS_ROOT, "cp /bin/true p; chmod 700 tree", AS_NOBODY "--reset-env",
	  "cannot read testclock's library" },
	{ AS_ROOT, "cp /bin/true p", "setpriv --euid 65534 --reset-env", "ids that differ" },
	{ "true", C_PROGRAM "cc -static p.c -o p" UNPATCHABLE("p"), "env -i",
	  "./p is statically linked" },
	{ "command -v musl-gcc", C_PROGRAM "musl-gcc p.c -o p", "env -i", "another libc" },
	{ C_PROGRAM "i686-linux-gnu-gcc p.c -o p", "true", "env -i", "another architecture" },
};

START_TEST(one_that_cannot_follow_is_named_once_or_refused)
{
	require_success(strays[_i].needs);
	sh_ok(COPY_TO("tree") "%s", strays[_i].maker);
	require_kernel_to_run("./p");

	char *run = text_of("tree/bin/tcctl run --share -- %s ./p", strays[_i].by);
	struct result warned = sh("%s", run);
	assert_contains(warned.err, strays[_i].cause);
	ck_assert_msg(!strchr(warned.err, '\n'), "%s", warned.err);
	ck_assert_int_eq(warned.status, 0);

	struct result refused = sh("TESTCLOCK_STRICT=1 %s", run);
	assert_contains(refused.err, strays[_i].cause);
	ck_assert_int_eq(refused.status, 125);
}
END_TEST

START_TEST(strict_mode_fails_a_spawn_and_spares_the_parent)
{
	require("Python", "command -v python3");
	sh_ok(C_PROGRAM "cc -static p.c -o p" UNPATCHABLE("p"));
	assert_contains(sh("TESTCLOCK_STRICT=1 " RUN
			   "python3 -c 'import os; os.posix_spawn(\"p\", [\"p\"], {})'")
				.err,
			"PermissionError");
}
END_TEST

START_TEST(one_that_may_not_use_the_clock_says_so_once)
{
	require("root and setpriv", AS_ROOT);
	write_when();
	ck_assert_str_eq(sh_ok(COPY_TO("tree") RUN AS_NOBODY
			       "--reset-env " WHEN " 2>&1 | sed 's/.*another user.*/warned/'"),
			 "warned\nreal");
}
END_TEST

START_TEST(the_faketime_wrapper_still_warns)
{
	assert_contains(sh("tc-faketime -f +1d env -i true").err, "clear the environment");
}
END_TEST

void test_cases(TCase *tests)
{
	add_target_test(tests, follow_through_every_call);
	tcase_add_test(tests, follow_through_system_and_popen);
	add_table_test(tests, follow_or_leave_quietly, uses);
	add_table_test(tests, one_that_cannot_follow_is_named_once_or_refused, strays);
	tcase_add_test(tests, strict_mode_fails_a_spawn_and_spares_the_parent);
	tcase_add_test(tests, one_that_may_not_use_the_clock_says_so_once);
	tcase_add_test(tests, the_faketime_wrapper_still_warns);
}
