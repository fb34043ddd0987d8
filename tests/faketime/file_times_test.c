/* Files' times, under faketime settings and on a clock with --file-times. */
#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "clock/history.h"
#include "support/harness.h"

#define FILE_TIMES "$BUILD/tests/programs/file_times"
#define SHOW FILE_TIMES " show "
#define ON_CLOCK "tcctl run -c c -- "
#define CREATE "tcctl create c --file-times --grace 0 --at @1000000000 >&2; "
#define DAEMON "$(tcctl status -c c --json | grep -o '\"pid\": [0-9]*')"
#define SAME_DAEMON \
	"a=" DAEMON "; tcctl advance -c c 1 >&2; test \"$a\" = \"" DAEMON "\" && echo same"
#define FROZEN "tc-faketime -f '2001-09-09 01:46:40' "

static const char *const wrappers[] = {
	"tc-faketime -f +400d",
	"tc-faketime 2001-01-01",
	"tc-faketime -f '@2001-01-01 00:00:00'",
	"tc-faketime -f '2001-01-01 00:00:00'",
	"tcctl run --file-times --at 2001-01-01 --",
	"tcctl run --file-times --at 2035-01-01 --rate 50 --",
};

/* Among them the real present, which is also what the kernel stamps with. */
START_TEST(a_time_that_is_set_reads_back_in_another_process)
{
	const char *const times[] = { "978307201", "946684800", "2000000000", "$now" };

	for (size_t i = 0; i < TC_LENGTH(times); i++)
		ck_assert_str_eq(sh_ok("touch f; now=$(date +%%s); t=%s; %s sh -c \"" FILE_TIMES
				       " set f $t && " SHOW "f\" | sed \"s/^$t\\.0*$/same/\"",
				       times[i], wrappers[_i]),
				 "same\nsame");
}
END_TEST

START_TEST(a_new_file_is_of_the_present)
{
	const char *out = sh_ok("%s bash -c 'a=$EPOCHREALTIME; echo >f; touch g; b=$EPOCHREALTIME; "
				"echo $a $b $(" SHOW "f) $(stat -c \"%%.9X %%.9Z\" g)'",
				wrappers[_i]);
	bool frozen_clock = strstr(wrappers[_i], "tcctl") && !strstr(wrappers[_i], "--rate");
	char *rest;
	double before = strtod(out, &rest), after = strtod(rest, &rest);

	ck_assert_double_gt(fabs(before - (double)time(NULL)), TC_DAY);
	/* The kernel's stamps lag by a tick, which is 10 ms at most before the rate. */
	for (int i = 0; i < 3; i++) {
		double stamp = strtod(rest, &rest);

		ck_assert_msg(stamp >= before - 2 && stamp < after + (frozen_clock ? 1e-3 : 1e-5),
			      "%s", out);
	}
}
END_TEST

static const struct {
	const char *line, *prints;
} lines[] = {
	{ "touch -d @1000 f; tc-faketime -f +1d " SHOW "f", "1000.000000000" },
	{ "touch f; tc-faketime -f +1d touch -d @87400 f; " SHOW "f", "87400.000000000" },
	{ "touch -d @2000000000 f; NO_FAKE_STAT=1 " FROZEN SHOW "f", "2000000000.000000000" },
	{ "t=$(NO_FAKE_STAT=1 " FROZEN "sh -c 'touch f; stat -c %.9Y f'); test $t = $(" SHOW
	  "f) && echo real",
	  "real" },
	{ FROZEN "sh -c 'sleep 0.02; echo >f; sleep 0.02; chmod +x f; " SHOW "f'",
	  "1000000000.000000000" },
	{ "touch -d @999000000 old; touch new; " FROZEN "find old new -mtime +7", "old" },
	{ "for x in 0.5 3 777; do tc-faketime -f \"-1y x$x\" sh -c 'touch -d @2100000000.000001 "
	  "f; " SHOW "f'; done | uniq",
	  "2100000000.000001000" },
	{ "tc-faketime -f '+0 x1000000' sh -c 'touch a; sleep 2d; touch b; find a -mtime +0; test "
	  "$(stat -c %Y b) -le $(date +%s)'",
	  "a" },
	{ "ln -s nowhere l; tc-faketime -f +1d sh -c 'touch -h -d @5 l; stat -c %Y l'", "5" },
	{ "tc-faketime -f +1d sh -c 'touch -d @5 f; touch -a -d @6 f; stat -c \"%X %Y\" f'",
	  "6 5" },

	{ "touch -d @1000 f; tcctl run --at @5 -- " SHOW "f", "1000.000000000" },
	{ "tcctl run --at @5 -- touch f; test $(tcctl run --at @5 -- stat -c %Y f) -gt 1000000000 "
	  "&& "
	  "echo real",
	  "real" },
	{ "echo >f; " CREATE "test $(" ON_CLOCK SHOW "f) = $(" SHOW "f) && echo own", "own" },
	{ "touch -d @4000000000 f; " CREATE ON_CLOCK SHOW "f", "4000000000.000000000" },
	{ CREATE ON_CLOCK "touch old; tcctl advance -c c 9d >&2; " ON_CLOCK "touch new; " ON_CLOCK
			  "find old new -mtime +7",
	  "old" },
	{ CREATE ON_CLOCK "sh -c 'touch a; tcctl set @500 >&2; touch b; stat -c \"%X %Y %Z\" a b'",
	  "1000000000 1000000000 1000000000\n500 500 500" },
	{ CREATE ON_CLOCK "sh -c 'touch -d @5 f; tcctl advance 1 >&2; echo >>f; stat -c %Y f'",
	  "1000000001" },
	{ CREATE ON_CLOCK "sh -c 'touch a; tcctl advance 1d >&2; cp -p a b; mv b c; stat -c %Y c'",
	  "1000000000" },
	/* A time that is exactly another file's real stamp. */
	{ CREATE "touch a; t=$(" SHOW "a); " ON_CLOCK "touch -d @$t b; " ON_CLOCK
		 "stat -c %.9Y a b | sed s/$t/set/ | cut -c -14",
	  "1000000000.000\nset" },
	/* A copied time is the same to the nanosecond, also on a clock that starts now. */
	{ "tcctl run -- sh -c 'touch a; cp -p a b; tar -cf t -H posix a; mkdir x; tar -C x -xf t; "
	  "chmod +x b x/a; stat -c %.9Y a b x/a' | uniq -c | awk '{ print $1 }'",
	  "3" },
	/* The daemon outlives damage. */
	{ CREATE "tcctl advance -c c 1 >&2; truncate -s 0 $TESTCLOCK_DIR/c/history; " SAME_DAEMON,
	  "same" },
	{ CREATE "tcctl advance -c c 1 >&2; printf '\\1' | dd of=$TESTCLOCK_DIR/c/history bs=1 "
		 "seek=11 conv=notrunc; " SAME_DAEMON,
	  "same" },
	{ CREATE "printf '\\2' | dd of=$TESTCLOCK_DIR/c/history bs=1 seek=4 conv=notrunc; " ON_CLOCK
		 "true 2>&1 | grep -o 'another version'",
	  "another version" },
};

START_TEST(shows_a_time)
{
	ck_assert_str_eq(sh_ok("%s", lines[_i].line), lines[_i].prints);
}
END_TEST

static const struct {
	const char *config, *arguments;
	bool has_them;
} defaults[] = {
	{ "", "", true },
	{ "", "--at now", true },
	{ "", "--at +1h --rate 2", true },
	{ "", "--at -1h", false },
	{ "", "--at -1h --file-times", true },
	{ "", "--at +1h --file-times=false", false },
	{ "file_times = false;", "--at +1h", false },
};

START_TEST(a_clock_has_them_unless_it_starts_in_the_past)
{
	write_file("testclock.conf", defaults[_i].config);
	json_t *clock = sh_json("tcctl create %s --json", defaults[_i].arguments);

	ck_assert_ptr_eq(json_object_get(clock, "file_times"), json_boolean(defaults[_i].has_them));
}
END_TEST

/* The stops come much less than a tick apart, and the descriptor stays open across each. */
START_TEST(each_stop_of_an_advance_has_its_own_files)
{
	sh_ok(CREATE);
	struct job job = job_start("exec " ON_CLOCK "perl -e '$| = 1; for (1..100) { open my $f, "
				   "\">\", $_; sleep 3600; syswrite $f, 1 } print \"done\\n\"'");

	sh_ok("tcctl wait -c c --sleepers 1; tcctl advance -c c 200h");
	ck_assert_str_eq(job_line(&job), "done");
	ck_assert_int_eq(job_finish(&job), 0);
	ck_assert_str_eq(sh_ok(ON_CLOCK "stat -c %%Y $(seq 100)"),
			 sh_ok("seq 1000003600 3600 1000360000"));
}
END_TEST

static void kill_daemon(void)
{
	pid_t daemon = (pid_t)number_in(sh_json("tcctl status -c c --json"), "pid");

	ck_assert_int_eq(kill(daemon, SIGKILL), 0);
	sh_until("flock -n \"$TESTCLOCK_DIR/c/daemon.lock\" true");
}

START_TEST(the_history_outlives_its_daemon)
{
	sh_ok(CREATE ON_CLOCK "sh -c 'touch a; tcctl advance 10; touch b'");
	kill_daemon();
	ck_assert_str_eq(
		sh_ok("tcctl advance -c c 10 >&2; " ON_CLOCK "sh -c 'touch c; stat -c %%Y a b c'"),
		"1000000000\n1000000010\n1000000020");
}
END_TEST

static const char *const between_edits[] = {
	"true",
	"tcctl advance 1ns",
	"tcctl advance 2us",
	"tcctl resume --rate 0.000001",
};

/* Each edit waits until the kernel would stamp it later, which is all that make has natively. */
START_TEST(make_sees_each_edit)
{
	write_file("Makefile", "out: in\n\tcp in out\n");
	write_file("edit", text_of("touch out; for i in 1 2 3 4 5 6; do\n"
				   "	tcctl live -- sh -c 'until touch tick; [ tick -nt out ]; "
				   "do :; done'\n"
				   "	echo $i >in; make -s; make -q && cat out\n"
				   "	[ $i != 5 ] || %s >&2\n"
				   "done; date -r out +%%Y\n",
				   between_edits[_i]));
	ck_assert_str_eq(
		sh_ok("unset MAKEFLAGS MAKELEVEL; tcctl run --at 2100-01-01 -- bash edit | xargs"),
		"1 2 3 4 5 6 2100");
}
END_TEST

START_TEST(a_new_clock_takes_little_room)
{
	sh_ok(CREATE ON_CLOCK "sh -c 'touch $(seq 2000); ls -l'");
	ck_assert_int_le(strtol(sh_ok("set -o pipefail; cd $TESTCLOCK_DIR/c; du -ck history "
				      "set-times | tail -n 1"),
				NULL, 10),
			 128);
}
END_TEST

/* Makes that many stops, a second apart, and writes a file at the last but two. */
static char *stops(int count)
{
	return text_of(ON_CLOCK
		       "perl -e 'sleep 1 for 3..%d; open F, \">late\"; sleep 1; sleep 1' & "
		       "tcctl wait -c c --sleepers 1 >&2; tcctl advance -c c --exact %d >&2; wait",
		       count, count);
}

START_TEST(a_long_history_loses_detail_instead_of_growing)
{
	sh_ok(CREATE ON_CLOCK "touch first; tcctl advance -c c 1000");
	sh_ok(ON_CLOCK "touch second; %s; touch last", stops(TC_HISTORY_MAX + 1000));
	ck_assert_str_eq(sh_ok(ON_CLOCK "stat -c %%Y first second last | xargs"),
			 text_of("1000000000 1000001000 %d", 1000002000 + TC_HISTORY_MAX));
	ck_assert_int_le(strtol(sh_ok("stat -c %%s $TESTCLOCK_DIR/c/history"), NULL, 10), 8 << 20);
}
END_TEST

static char *on_own_disk(const char *mount_arguments, const char *script)
{
	struct result result = sh_on_own_disk(mount_arguments, script);

	ck_assert_msg(result.status == 0, "%.2000s", result.err);
	return result.out;
}

START_TEST(a_full_disk_only_costs_detail)
{
	ck_assert_str_eq(
		on_own_disk("-t tmpfs -o size=1m",
			    text_of(CREATE "cat /dev/zero >clocks/filler || true; %s; " ON_CLOCK
					   "sh -c 'touch last; touch -d @4000000000 set; stat -c "
					   "%%Y last set'",
				    stops(1000))),
		"1000001000\n4000000000");
}
END_TEST

/* ramfs stamps files once a tick, as all file systems do before Linux 6.13. */
START_TEST(with_coarse_stamps_a_file_is_never_older_than_its_stop)
{
	char *rest = on_own_disk("-t ramfs -o rw",
				 text_of(CREATE "cd clocks; %s; " ON_CLOCK
						"sh -c 'touch last; stat -c %%Y late last'",
					 stops(5000)));
	long late = strtol(rest, &rest, 10), last = strtol(rest, NULL, 10);

	ck_assert_int_ge(late, 1000004998);
	ck_assert_int_le(late, 1000005000);
	ck_assert_int_eq(last, 1000005000);
}
END_TEST

/* How many times revision 0 has moved on a second: the second is more than revision 1 holds. */
static const uint32_t old_lengths[] = { 1, 3 * TC_HISTORY_MAX };

START_TEST(a_history_of_revision_0_opens_whole)
{
	const uint32_t count = old_lengths[_i];

	sh_ok(CREATE ON_CLOCK "touch -d @$(date +%%s.%%N) set; touch old; tcctl advance -c c %u",
	      count);
	kill_daemon();
	write_file("as-released.pl",
		   "open F, '+<', 'history'; read F, $first, 56; read F, $second, 40;\n"
		   "($sec, $nsec, $anchor, $from) = unpack 'q4', $second; truncate F, 0; seek F, "
		   "0, 0;\n"
		   "print F 'TCHS', pack('L3', 1, $ARGV[0] + 1, 0), substr($first, 16);\n"
		   "print F pack 'q4d', $sec - $ARGV[0] + $_, 0, $anchor, $from + $_, 0 for "
		   "1..$ARGV[0];\n"
		   "truncate 'set-times', 2 << 20;\n");
	sh_ok("cd $TESTCLOCK_DIR/c; perl ~/as-released.pl %u", count);
	struct job job = job_start(
		"TESTCLOCK=c LD_PRELOAD=$LIB exec perl -le '$| = 1; "
		"print join \" \", map { (stat)[9] } split while print(\"ready\"), $_ = <>'");
	const char *set = sh_ok("stat -c %%Y set");

	ck_assert_str_eq(job_line(&job), "ready");
	sh_ok("tcctl advance -c c 5; touch new");
	job_say(&job, "set old new");
	ck_assert_str_eq(job_line(&job), text_of("%s 1000000000 %u", set, 1000000005 + count));
	ck_assert_int_le(strtol(sh_ok("du -k $TESTCLOCK_DIR/c/history"), NULL, 10), 8 << 10);
}
END_TEST

START_TEST(libuv_sees_the_same)
{
	require("Node", "command -v node");
	ck_assert_str_eq(sh_ok(FROZEN
			       "node -p 'fs.writeFileSync(\"f\", \"\"); a = fs.statSync(\"f\"); "
			       "fs.utimesSync(\"f\", 5, 5); a.mtimeMs + \" \" + "
			       "fs.statSync(\"f\").mtimeMs'"),
			 "1000000000000 5000");
}
END_TEST

void test_cases(TCase *tests)
{
	add_table_test(tests, a_time_that_is_set_reads_back_in_another_process, wrappers);
	add_table_test(tests, a_new_file_is_of_the_present, wrappers);
	add_table_test(tests, shows_a_time, lines);
	add_table_test(tests, a_clock_has_them_unless_it_starts_in_the_past, defaults);
	tcase_add_test(tests, each_stop_of_an_advance_has_its_own_files);
	tcase_add_test(tests, the_history_outlives_its_daemon);
	add_table_test(tests, make_sees_each_edit, between_edits);
	tcase_add_test(tests, a_new_clock_takes_little_room);
	tcase_add_test(tests, a_long_history_loses_detail_instead_of_growing);
	tcase_add_test(tests, a_full_disk_only_costs_detail);
	tcase_add_test(tests, with_coarse_stamps_a_file_is_never_older_than_its_stop);
	add_table_test(tests, a_history_of_revision_0_opens_whole, old_lengths);
	tcase_add_test(tests, libuv_sees_the_same);
}
