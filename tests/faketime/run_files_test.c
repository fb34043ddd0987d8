/* What files show under faketime settings: those from before the run, those written in it, and
 * those whose time is set. */
#include <stdlib.h>
#include <string.h>

#include "support/harness.h"

#define FROZEN "tc-faketime -f '2001-09-09 01:46:40' "
#define MOVABLE "FAKETIME_TIMESTAMP_FILE=$PWD/time FAKETIME_NO_CACHE=1 FAKETIME_FMT=%s " PRELOADED
/* Until the kernel would stamp a file later than this one. */
#define TICK(file) "NO_FAKE_STAT=1 sh -c \"until touch tick; [ tick -nt " file " ]; do :; done\"; "

/* All of these start at Unix time 1000000000. */
static const char *const past[] = {
	"tc-faketime @1000000000",
	"tc-faketime -f '@2001-09-09 01:46:40'",
	"tc-faketime -f '@2001-09-09 01:46:40 x0.1'",
	"FAKETIME_DONT_RESET=1 tc-faketime -f '@2001-09-09 01:46:40'",
	"FAKETIME='@2001-09-09 01:46:40' LD_PRELOAD=$LIB",
};

START_TEST(files_from_the_future_show_the_start_in_their_order)
{
	sh_ok("touch -d @999999999 a; touch -d 2015-01-01 b; touch -d 2015-01-02 c; touch d; " TICK(
		"d") "touch e; touch -d 2100-01-01 f");
	write_file("look", "touch g; chmod +x b; mv c moved; ls -tr a b moved d e f g | xargs\n"
			   "stat -c %Y a b moved d e f | xargs\n"
			   "[ b -ot moved ] && [ d -ot e ] && [ f -ot g ] && echo apart\n");

	/* The plain wrapper's clock runs from before its program starts. */
	char *start = sh_ok("%s sh look", past[_i]);
	long first = _i ? 1000000000 : strtol(strstr(start, "999999999 ") + 10, NULL, 10);
	ck_assert_double_eq_tol(first, 1000000030, 31);
	ck_assert_str_eq(
		start, text_of("a b moved d e f g\n999999999 %1$ld %1$ld %1$ld %1$ld %1$ld\napart",
			       first));
}
END_TEST

START_TEST(make_sees_each_edit_and_no_skew)
{
	write_file("Makefile", "out: in\n\tcp in out\n");
	write_file("edit", "make -q && echo built\n"
			   "for i in 1 2 3; do\n" TICK(
				   "out") "\n"
					  "	echo $i >in; make -s 2>&1; make -q && cat out\n"
					  "done\n");
	ck_assert_str_eq(
		sh_ok("unset MAKEFLAGS MAKELEVEL; echo >in; make -s; %s sh edit | xargs", past[_i]),
		"built 1 2 3");
}
END_TEST

static const char *const all[] = {
	"tc-faketime -f +0",
	"tc-faketime -f +400d",
	"tc-faketime -f -400d",
	"tc-faketime -f '+0 x1000'",
	"tc-faketime 2001-01-01",
	"tc-faketime -f '@2001-01-01 00:00:00'",
	"tc-faketime -f '@1980-01-01 00:00:00 x0.001'",
	"tc-faketime -f '@2050-01-01 00:00:00'",
	"tc-faketime -f '@2001-01-01 00:00:00 i2'",
	"tc-faketime -f '2001-01-01 00:00:00'",
	"tc-faketime -f '2050-01-01 00:00:00'",
};

START_TEST(a_time_that_is_set_stays_so_in_the_run_and_after)
{
	const char *times =
		"5.000000000 1500000000.123456789 2000000000.000000001 3000000000.500000000";

	write_file("set", "for t; do touch -d @$t $t; chmod +x $t; mv $t $t.f; done\n"
			  "for t; do stat -c %.9Y $t.f; done | xargs\n");
	ck_assert_str_eq(sh_ok("touch 1500000000.123456789; %s sh set %s", all[_i], times), times);
	ck_assert_str_eq(sh_ok("for t in %s; do stat -c %%.9X $t.f; done | xargs", times), times);
}
END_TEST

START_TEST(no_file_is_later_than_its_readers_clock)
{
	write_file("check", "for i in 1 2 3 4 5; do\n"
			    "	echo >new\n"
			    "	perl -MTime::HiRes=stat,time -e 'print((stat $_)[9] <= time && "
			    "(stat $_)[10] <= time ? 1 : 0) for qw(old new)'\n"
			    "done\n");
	ck_assert_str_eq(sh_ok("touch -d 2100-01-01 old; %s sh check", all[_i]), "1111111111");
}
END_TEST

/* The second leaves the library only the kernel's ticks to go by, as before Linux 6.13. */
static const char *const kernels[] = {
	"",
	"strace -qq -f -o /dev/null -e trace=memfd_create -e inject=memfd_create:error=ENOSYS",
};

/* However soon before the run it was written: the kernel's stamps move only once a tick. */
START_TEST(the_newest_old_file_is_told_from_the_oldest_new_one)
{
	require("strace", text_of("%s true", kernels[_i]));
	write_file("compare", "for i in $(seq 30); do\n"
			      "	: >old$i\n"
			      "	shown=$(FAKETIME=2050-01-01 " PRELOADED
			      "sh -c \": >new$i; stat -c %.9Y old$i new$i\")\n"
			      "	[ \"$(echo $shown)\" = \"$(stat -c %.9Y old$i) "
			      "2524608000.000000000\" ] || echo $shown\n"
			      "done\n");
	ck_assert_str_eq(sh_ok("%s sh compare", kernels[_i]), "");
}
END_TEST

static const struct {
	const char *line, *prints;
} lines[] = {
	{ "touch -d @1500000000 f; " FROZEN "stat -c '%.9X %.9Y %.9Z' f",
	  "1000000000.000000000 1000000000.000000000 1000000000.000000000" },
	{ "touch -d @999999999.5 f; " FROZEN "stat -c %.9Y f", "999999999.500000000" },
	{ "touch -d @999 a; touch b; " FROZEN "tar cf 1.tar a b; touch b; " FROZEN
	  "tar cf 2.tar a b; cmp 1.tar 2.tar && tar --full-time -tvf 1.tar | cut -d: -f3",
	  "39 a\n40 b" },
	/* What an earlier run has set is just a file's own time. */
	{ FROZEN "touch -d @1500000000 f; " FROZEN "sh -c 'chmod +x f; stat -c %Y f'",
	  "1000000000" },
	/* Files age when time is moved, also by a shell, which passes on what it began with. */
	{ "echo 1000 >time; " MOVABLE "bash -c 'for t in 2000 3000 1000000; do touch $t; " TICK(
		  "$t") "echo $t >time; done; touch last; stat -c %Y 2000 3000 1000000 last' | "
			"xargs",
	  "1000 2000 3000 1000000" },
	{ "echo +0 >time; " MOVABLE
	  "sh -c 'touch a; " TICK("a") "echo +9d >time; touch b; find a b -mtime +7'",
	  "a" },
	{ "touch -d @5000 old; echo 1000 >time; " MOVABLE
	  "sh -c 'echo 2000 >time; stat -c %Y old; echo 6000 >time; stat -c %Y old'",
	  "1000\n5000" },
	{ "echo 2000 >time; " MOVABLE
	  "sh -c 'touch a; touch -d @1500 b; echo 1000 >time; stat -c %Y a b'",
	  "1000\n1500" },
	{ "FAKETIME_NO_CACHE=1 FAKETIME_FMT=%s " PRELOADED "python3 -Bc 'import os\n"
	  "for t in \"123\": os.environ[\"FAKETIME\"] = t; open(t, \"w\").close()\n"
	  "print(*(os.stat(t).st_mtime for t in \"123\"))'",
	  "1.0 2.0 3.0" },
	{ FROZEN "touch -d @1500000000 f; ls -A clocks | wc -l; tcctl list --json", "1\n[]" },
	/* With no value, nothing is in the fake future. */
	{ "touch -d @4000000000 f; FAKETIME_NO_CACHE=1 " PRELOADED "stat -c %Y f", "4000000000" },
	{ FROZEN "sh -c 'touch f; touch -d @5 f; stat f' >/dev/null; ls -A", "f" },
	{ "ulimit -f 1; " FROZEN
	  "touch -d @1500000000 f 2>&1 | grep -c 'may not read back'; stat -c %Y f",
	  "1\n1500000000" },
};

START_TEST(shows_a_time)
{
	struct result result = sh("%s", lines[_i].line);

	ck_assert_str_eq(result.err, "");
	ck_assert_str_eq(result.out, lines[_i].prints);
}
END_TEST

START_TEST(a_file_shows_the_step_at_which_it_was_written)
{
	const bool exact_stamps = sh("printf '6.13\\n%%s\\n' $(uname -r) | sort -CV").status == 0;

	ck_assert_str_eq(
		sh_ok("FAKETIME_FMT=%%s tc-faketime -f '@1000 i2' sh -c ': >a; date >b; date >&2; "
		      ": >c; perl -e \"print map { (stat)[9] . q( ) } qw(a b c)\"'"),
		exact_stamps ? "1000 1002 1004 " : "1000 1000 1000 ");
}
END_TEST

START_TEST(python_keeps_its_bytecode)
{
	require("Python", "command -v python3");
	ck_assert_str_eq(sh_ok("unset PYTHONDONTWRITEBYTECODE; echo >m.py; python3 -c 'import m'; "
			       "tc-faketime 2050-01-01 python3 -Bvc 'import m' 2>&1 | "
			       "grep -oE 'stale|matches .*/m.py' | cut -d' ' -f1"),
			 "matches");
}
END_TEST

void test_cases(TCase *tests)
{
	add_table_test(tests, files_from_the_future_show_the_start_in_their_order, past);
	add_table_test(tests, make_sees_each_edit_and_no_skew, past);
	add_table_test(tests, a_time_that_is_set_stays_so_in_the_run_and_after, all);
	add_table_test(tests, no_file_is_later_than_its_readers_clock, all);
	add_table_test(tests, the_newest_old_file_is_told_from_the_oldest_new_one, kernels);
	add_table_test(tests, shows_a_time, lines);
	tcase_add_test(tests, a_file_shows_the_step_at_which_it_was_written);
	tcase_add_test(tests, python_keeps_its_bytecode);
}
