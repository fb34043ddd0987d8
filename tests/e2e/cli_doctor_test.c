/* tcctl doctor, and the wrapper's warning about a program that would see real time. */
#include <stdlib.h>
#include <string.h>

#include "support/harness.h"

START_TEST(passes_a_good_install)
{
	const char *report = sh_ok("tcctl doctor -- date");

	assert_contains(report, "ok    sleep");
	assert_contains(report, "date can follow a clock");
	ck_assert(json_is_true(
		json_object_get(sh_json("tcctl run --at @0 -- tcctl doctor --json"), "ok")));
	sh_until("test -z \"$(ls -A clocks)\"");
}
END_TEST

static const struct {
	const char *command, *says;
} faults[] = {
	{ "mkdir bin; cp \"$BUILD/bin/tcctl\" bin; bin/tcctl doctor", "FAIL  library" },
	{ "mkdir bin lib; cp \"$BUILD/bin/tcctl\" bin; cc -shared -xc /dev/null -o "
	  "lib/libtestclock.so; bin/tcctl doctor",
	  "FAIL  read" },
	{ "touch file; TESTCLOCK_DIR=file tcctl doctor", "FAIL  clocks" },
	{ "echo 'att = 1;' >testclock.conf; tcctl doctor", "FAIL  config   testclock.conf:1" },
	{ "tcctl doctor -- no-such-program", "command not found" },
	{ "echo '#!/no/shell' >s; chmod +x s; tcctl doctor -- ./s", "/no/shell" },
	{ "TESTCLOCK_REAL=date tcctl doctor --json -- date", "left on real time" },
};

START_TEST(finds_a_fault)
{
	struct result result = sh("%s", faults[_i].command);

	assert_contains(result.out, faults[_i].says);
	ck_assert_int_eq(result.status, 1);
}
END_TEST

#define C_PROGRAM "echo 'int main(void) { return 0; }' >p.c; "
#define STATIC C_PROGRAM "cc -static p.c -o inner" UNPATCHABLE("inner") "; "
#define SCRIPT(line) STATIC "echo '#!" line "' >p; chmod +x p"
#define AS_ROOT                                                                        \
	"test $(id -u) = 0 && ! findmnt -no OPTIONS -T . | grep -q nosuid && grep -q " \
	"'NoNewPrivs:.0' /proc/self/status"

/* Each makes ./p. */
static const struct {
	const char *needs, *maker, *cause;
} bypasses[] = {
	{ "true", STATIC "mv inner p", "./p is statically linked" },
	{ "true", C_PROGRAM "cc -static-pie -fPIE p.c -o p" UNPATCHABLE("p"), "statically linked" },
	{ "command -v musl-gcc", C_PROGRAM "musl-gcc p.c -o p", "another libc" },
	{ "true", "cp /bin/true p; printf '\\x2b\\0' | dd of=p bs=1 seek=18 conv=notrunc",
	  "another architecture" },
	{ AS_ROOT, "cp /bin/true p; chown 65534 p; chmod u+s p", "is setuid" },
	{ AS_ROOT, "cp /bin/true p; chgrp 65534 p; chmod g+s p", "is setgid" },
	{ "true", SCRIPT("./inner"), "./inner is statically linked" },
	{ "true", SCRIPT(" ./middle -x") "; echo '#!./inner' >middle; chmod +x middle",
	  "./inner is static" },
	{ "true", SCRIPT("/usr/bin/env inner"), "/inner is statically linked" },
	{ "true", SCRIPT("/usr/bin/env -S -u HOME A=\"b c\" inner -x"),
	  "/inner is statically linked" },
	{ "true", SCRIPT("/usr/bin/env -Sinner -x"), "/inner is statically linked" },
};

START_TEST(never_uses_real_time_silently)
{
	require(bypasses[_i].cause, bypasses[_i].needs);
	sh_ok("set -e; %s", bypasses[_i].maker);
	setenv("PATH", text_of("%s:%s", getenv("PATH"), getenv("HOME")), 1);

	struct result plain = sh("./p"), warned = sh("tcctl run -- ./p");
	assert_contains(warned.err, "tcctl: warning: './p' sees real time");
	assert_contains(warned.err, bypasses[_i].cause);
	ck_assert_int_eq(warned.status, plain.status);

	struct result strict = sh("TESTCLOCK_STRICT=1 tcctl run -- env A=b ./p");
	assert_contains(strict.err, bypasses[_i].cause);
	ck_assert_int_eq(strict.status, 125);

	struct result doctor = sh("tcctl doctor -- ./p");
	assert_contains(doctor.out, bypasses[_i].cause);
	ck_assert_int_eq(doctor.status, 1);
}
END_TEST

START_TEST(warns_of_capabilities_only_where_they_count)
{
	require("root and setcap",
		AS_ROOT " && cp /bin/true p && setcap cap_net_bind_service=ep p");
	ck_assert_str_eq(sh_ok("tcctl run -- ./p 2>&1"), "");
	assert_contains(
		sh("cp -r \"$BUILD\"/{bin,lib} .; install -d -o 65534 own; TESTCLOCK_DIR=own "
		   "setpriv --reuid 65534 --regid 65534 --clear-groups bin/tcctl run -- ./p")
			.err,
		"file capabilities");
}
END_TEST

static const struct {
	const char *maker, *command;
} harmless[] = {
	{ "cp /bin/date p; chmod ug+s p", "./p +%s" },
	{ "printf '#!/bin/sh\\ndate +%%s' >p; chmod 6755 p; chown 65534 p || true", "./p" },
	{ "printf '#!/usr/bin/env -S sh -e\\ndate +%%s' >p; chmod +x p", "./p" },
	{ "printf '#!/usr/bin/env -S -i /bin/sh\\ndate +%%s' >p; chmod +x p", "./p" },
	{ "true", "$(ldd /bin/date | grep -o '/[^ ]*/ld-[^ ]*') /bin/date +%s" },
	{ STATIC "export TESTCLOCK_REAL=other,inner", "./inner && echo 5" },
};

START_TEST(raises_no_false_alarm)
{
	ck_assert_str_eq(sh_ok("%s; TESTCLOCK_STRICT=1 tcctl run --at @5 -- %s", harmless[_i].maker,
			       harmless[_i].command),
			 "5");
}
END_TEST

void test_cases(TCase *tests)
{
	tcase_add_test(tests, passes_a_good_install);
	add_table_test(tests, finds_a_fault, faults);
	add_table_test(tests, never_uses_real_time_silently, bypasses);
	tcase_add_test(tests, warns_of_capabilities_only_where_they_count);
	add_table_test(tests, raises_no_false_alarm, harmless);
}
