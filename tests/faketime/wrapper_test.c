/* tc-faketime and FAKETIME, where libfaketime is no reference. */
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "support/harness.h"

#define STATIC "cp /sbin/ldconfig static" UNPATCHABLE("static") "; "
#define FROZEN "tc-faketime -f '2020-01-01 12:00:00' "
#define STEPPING "tc-faketime -f '@2020-01-01 12:00:00 i60' "
#define FRACTION "perl -MTime::HiRes=time -e 'printf \"%.3f\", time - 1577880000'"

static const struct {
	const char *line, *prints;
} uses[] = {
	{ "ldd \"$BUILD/bin/tc-faketime\" | grep -c '=>'", "1" },
	{ "tc-faketime -v | cut -d' ' -f1", "tc-faketime" },
	{ "ln -s \"$BUILD/bin/tc-faketime\" faketime; ./faketime --version | grep -oE '^faketime: "
	  "Version 0.9.10$|testclock'",
	  "faketime: Version 0.9.10\ntestclock" },
	{ "FAKETIME_FORCE_MONOTONIC_FIX=0 FAKE_UTIME=0 FAKETIME_SPAWN_SECONDS=-1 " FROZEN
	  "date +%Y",
	  "2020" },
	{ "touch -d @1000.123456789 f; FAKETIME_FOLLOW_FILE=f FAKETIME_FOLLOW_ABSOLUTE=1 "
	  "tc-faketime -f % sh -c 'sleep 0.01; date +%s.%N; touch -d @5000 f; date +%s.%N'",
	  "1000.123456789\n5000.000000000" },
	{ "FAKETIME_NO_CACHE=1 " PRELOADED
	  "python3 -Bc 'import os, time; os.environ[\"FAKETIME\"] = \"2020-01-02 12:00:00.5\"; "
	  "time.time(); os.environ[\"FAKETIME_FMT\"] = \"%Y-%d-%m %T.%f\"; print(time.time())'",
	  "1580558400.5" },
	{ "for h in -h '-?' --help; do tc-faketime \"$h\"; done | grep -c ^Usage", "3" },
	{ "tc-faketime -m --disable-shm --exclude-monotonic @5000 date +%Y", "1970" },
	{ "tc-faketime '9999-01-01' date +%Y; tc-faketime '1900-06-01' date +%Y", "9999\n1900" },
	{ "printf '#!/bin/sh\\necho 86400' >d; chmod +x d; tc-faketime --date-prog ./d x date +%F",
	  "1970-01-02" },
	{ "trap '' CHLD; tc-faketime 2020-01-01 date +%Y <&-", "2020" },
	/* Zones: one instant for all. */
	{ "TZ=America/New_York " FROZEN "date -u +%R", "17:00" },
	{ "TZ=Asia/Tokyo " FROZEN "sh -c 'TZ=UTC date +%s; TZ=America/Lima date +%s'",
	  "1577847600\n1577847600" },
	{ "echo 2020-01-01 12:00:00 >t; TZ=Asia/Tokyo FAKETIME_TIMESTAMP_FILE=t " PRELOADED
	  "bash -c 'echo 2020-01-01 13:00:00 >t; TZ=UTC date +%R'",
	  "04:00" },
	{ FROZEN "sh -c 'TZ=Asia/Tokyo FAKETIME=\"2020-01-01 09:00:00\" date -u +%R'", "00:00" },
	{ "FAKETIME_FMT=%FT%T%z tc-faketime -f 2020-01-01T12:00:00+06:00 date +%R", "06:00" },
	/* An abbreviation is that of the program's zone, or else the one that is widely known. */
	{ "tc-faketime -f '2020-01-01 12:00:00 CET' date +%R", "11:00" },
	{ "TZ=Europe/Paris tc-faketime -f '2020-10-25 02:30:00 CET' date -u +%R", "01:30" },
	{ "for z in America/Chicago Asia/Shanghai CST-3; do TZ=$z tc-faketime -f '2020-07-01 "
	  "12:00:00 CST' date -u +%R; done",
	  "18:00\n04:00\n09:00" },
	{ "FAKETIME_ONLY_CMDS='ls, date ,' " FROZEN "date +%Y", "2020" },
	/* Nesting: the innermost wins. */
	{ FROZEN "tc-faketime 2010-06-01 date +%Y", "2010" },
	{ FROZEN "tc-faketime -f '2010-06-01 00:00:00' date +%Y", "2010" },
	{ FROZEN "tcctl run --at 2010-06-01 -- date +%Y", "2010" },
	{ "tcctl run --at 2020-01-01 -- tc-faketime 2010-06-01 date +%Y", "2010" },
	{ "test $(" FROZEN "tcctl live -- date +%Y) -gt 2020 && echo real", "real" },
	{ "test $(TESTCLOCK_REAL=date " FROZEN "date +%Y) -gt 2020 && echo real", "real" },
	/* A date after @ starts again in each program, unless it is told not to. */
	{ "FAKETIME='@2020-01-01 12:00:00 i60' " PRELOADED "perl -e 'time; exec qw(date +%R)'",
	  "12:00" },
	{ "FAKETIME_DONT_RESET=1 tc-faketime -f '@2020-01-01 12:00:00 x1000000' sh -c 'sleep 1d; "
	  "test $(date +%s) -ge 1577966400' && echo on",
	  "on" },
	/* Under the wrapper, steps are one clock for all. */
	{ STEPPING "sh -c 'date +%R; date +%R; exec date +%R'", "12:00\n12:01\n12:02" },
	{ STEPPING "sh -c 'for i in $(seq 20); do date +%R & done; wait' | sort -u | wc -l", "20" },
	{ STEPPING "python3 -Bc 'import subprocess as s; print(-int(s.check_output([\"date\", "
		   "\"+%s\"])) + int(s.check_output([\"date\", \"+%s\"])))'",
	  "60" },
	{ STEPPING "sh -c 'date >/dev/null; FAKETIME=\"@2021-01-01 i1\" date +%R; date +%R'",
	  "00:00\n12:01" },
	{ STEPPING "sh -c \"date >/dev/null; " STEPPING "date +%R\"", "12:00" },
	{ "FAKETIME_DISABLE_SHM=1 " STEPPING "sh -c 'date +%R; date +%R'", "12:00\n12:00" },
	{ "tc-faketime --disable-shm -f '@2020-01-01 i60' sh -c 'date +%R; date +%R'",
	  "00:00\n00:00" },
	{ "tc-faketime -f '2020-01-01 12:00:00 i0.25' " FRACTION, "0.250" },
	{ "FAKETIME_STOP_AFTER_SECONDS=0.05 " FROZEN "perl -e '1 while time < 1.6e9; print 1'",
	  "1" },
	{ "FAKETIME_START_AFTER_SECONDS=0.05 " FROZEN "perl -e '1 while time > 1.6e9; print time'",
	  "1577880000" },
	{ PRELOADED
	  "python3 -Bc 'import os, time; os.environ[\"FAKETIME\"] = \"2020-01-01 12:00:00\"; "
	  "print(time.time())'",
	  "1577880000.0" },
	{ "FAKETIME_NO_CACHE=1 " FROZEN "perl -e '%ENV = (); print time'", "1577880000" },
	{ "FAKETIME_NO_CACHE=1 " FROZEN "perl -e 'delete $ENV{FAKETIME}; print time > 1.6e9'",
	  "1" },
	{ FROZEN "bash -c 'FAKETIME_TESTCLOCK=${FAKETIME_TESTCLOCK//0/7} date +%Y'", "2020" },
	{ "test \"$(" FROZEN "ls /proc/self/fd)\" = \"$(ls /proc/self/fd)\" && echo same", "same" },
};

START_TEST(runs_quietly)
{
	struct result result = sh("%s", uses[_i].line);

	ck_assert_str_eq(result.err, "");
	ck_assert_str_eq(result.out, uses[_i].prints);
}
END_TEST

static const struct {
	const char *line;
	int status;
	const char *says;
} complaints[] = {
	{ "tc-faketime", 1, "a timestamp and a program" },
	{ "tc-faketime --date-prog", 1, "--date-prog needs PROG" },
	{ "tc-faketime --fast 2020-01-01 date", 1, "'--fast' is not a switch" },
	{ "tc-faketime soon date", 1, "'soon' is not a time" },
	{ "tc-faketime @999999999999 date", 1, "outside years 1 to 9999" },
	{ "tc-faketime --date-prog gone 2020-01-01 date", 1, "cannot run 'gone'" },
	{ "tc-faketime -f '' date", 1, "empty" },
	{ "tc-faketime -f +1mo date", 1, "'+1mo' from FAKETIME: a unit" },
	{ "tc-faketime -f +9000y date", 1, "outside years 1 to 9999" },
	{ "tc-faketime -f '2020-01-01 12:00:00 CST' date", 1, "differs from place to place" },
	{ "FAKETIME_FORCE_MONOTONIC_FIX=1 " FROZEN "true", 0, "MONOTONIC_FIX is not supported" },
	{ "FAKERANDOM_SEED=0 " FROZEN "true", 0, "FAKERANDOM_SEED is not" },
	{ "tc-faketime -f $'+1\\xc2\\x9b' date", 1, "'+1\\xc2\\x9b' from FAKETIME" },
	{ "tc-faketime -f % date", 1, "FAKETIME_FOLLOW_FILE" },
	{ "tc-faketime -f +1d gone", 127, "'gone': command not found" },
	{ "FAKETIME_CACHE_DURATION=long " FROZEN "date", 1, "FAKETIME_CACHE_DURATION is 'long'" },
	{ "echo soon >.faketimerc; " PRELOADED "date", 1, "/.faketimerc: it is neither" },
	{ "FAKETIME_TIMESTAMP_FILE=gone " PRELOADED "sh -c /bin/true", 0,
	  "/gone is missing or empty" },
	{ "tc-faketime -p 5 -f +1d true", 0, "-p (FAKETIME_FAKEPID) is not supported" },
	{ "FAKERANDOM_SEED=1 " FROZEN "sh -c '/bin/true; /bin/true'", 0, "FAKERANDOM_SEED is not" },
	{ "FAKETIME_SAVE_FILE=f " FROZEN "true", 0, "FAKETIME_SAVE_FILE is not supported" },
	{ STATIC FROZEN "./static -V >/dev/null", 0, "statically linked" },
	{ STATIC "TESTCLOCK_STRICT=1 " FROZEN "./static -V", 125, "statically linked" },
};

START_TEST(says_in_one_line_what_is_wrong)
{
	struct result result = sh("%s", complaints[_i].line);

	assert_contains(result.err, complaints[_i].says);
	ck_assert_ptr_null(strchr(result.err, '\n'));
	ck_assert_str_eq(result.out, "");
	ck_assert_int_eq(result.status, complaints[_i].status);
}
END_TEST

START_TEST(becomes_its_program)
{
	struct job job = job_start("exec tc-faketime 2020-01-01 sh -c 'echo $$; exec cat'");

	ck_assert_int_eq(strtol(job_line(&job), NULL, 10), job.pid);
	ck_assert_str_eq(sh_ok("cat /proc/%d/task/*/children", job.pid), "");
	kill(job.pid, SIGTERM);
	ck_assert_int_eq(job_finish(&job), -SIGTERM);
	ck_assert_str_eq(sh_ok("ls -A; ls /dev/shm | grep '_%d$' || true", job.pid), "");
}
END_TEST

START_TEST(keeps_the_time_for_an_orphan)
{
	struct job job =
		job_start("mkfifo go; tc-faketime 2020-01-01 sh -c '(read x <go; date +%%Y) &' "
			  "2>&1; echo returned");

	ck_assert_str_eq(job_line(&job), "returned");
	sh_ok("echo >go");
	ck_assert_str_eq(job_line(&job), "2020");
}
END_TEST

START_TEST(takes_over_from_libfaketime)
{
	require("Debian's faketime", "test -x /usr/bin/faketime");
	ck_assert_str_eq(sh_ok("faketime 2020-01-01 tc-faketime 2010-06-01 date +%%Y"), "2010");
}
END_TEST

static const char *const spellings[] = {
	"printf '2020-01-01 12:00:00'",
	"printf '\\xef\\xbb\\xbf# when\\r\\n\\r\\n 2020-01-01 12:00:00 \\r\\n'",
	"printf '; when\\r2020-01-01 12:00:00 # noon\\r+1d\\r'",
	"echo 2020-01-01 12:00:00 | iconv -t UTF-16",
	"echo 2020-01-01 12:00:00 | iconv -t UTF-16BE",
	"printf '2020-01-01\\xc2\\xa012:00:00\\n' | iconv -f UTF-8 -t UTF-16",
	"printf '\\xc2\\xa0# when\\n2020-01-01\\xa012:00:00\\n'",
};

START_TEST(reads_a_file_however_it_was_saved)
{
	ck_assert_str_eq(sh_ok("%s >.faketimerc; " PRELOADED "date +%%s", spellings[_i]),
			 "1577880000");
}
END_TEST

void test_cases(TCase *tests)
{
	add_table_test(tests, runs_quietly, uses);
	add_table_test(tests, says_in_one_line_what_is_wrong, complaints);
	tcase_add_test(tests, becomes_its_program);
	tcase_add_test(tests, keeps_the_time_for_an_orphan);
	tcase_add_test(tests, takes_over_from_libfaketime);
	add_table_test(tests, reads_a_file_however_it_was_saved, spellings);
}
