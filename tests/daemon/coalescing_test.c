/* Who is coalesced by default, and what profiles change. */
#include <signal.h>
#include <stdlib.h>

#include "daemon/clock.h"

/* Ticks every 100 ms for 20 minutes, which is 12,000 times, and prints how often it woke. It reads
 * only monotonic time, and does `action` at each tick. */
static struct job start_ticker(const char *set_up, const char *action)
{
	write_file("ticker.py",
		   text_of("import ctypes, os, signal, socket, threading, time\n"
			   "libc = ctypes.CDLL(None)\n%s\n"
			   "print('ready', flush=True); time.sleep(60)\n"
			   "start, ticks = time.monotonic_ns(), 0\n"
			   "while (gone := (time.monotonic_ns() - start) / 1e9) < 1200:\n"
			   "    time.sleep(0.1); ticks += 1\n    %s\n"
			   "print(ticks, flush=True)\n",
			   set_up, action));
	return start_ready("python3 ticker.py");
}

static long ticks_of(struct job *ticker)
{
	return strtol(line_so_far(ticker), NULL, 10);
}

static const char *const actions[][2] = {
	{ "", "time.time()" },
	{ "", "libc.time(None)" },
	{ "out = os.open('/dev/null', os.O_WRONLY)", "os.write(out, b'x')" },
	{ "libc.fopen.restype = ctypes.c_void_p; out = ctypes.c_void_p(libc.fopen(b'log', b'w'))",
	  "libc.fputs(b'x', out); libc.fflush(out)" },
	{ "s = socket.socket(socket.AF_INET, socket.SOCK_DGRAM); s.bind(('127.0.0.1', 0))",
	  "s.sendto(b'x', s.getsockname())" },
	{ "f = open('beat', 'w')", "os.fchmod(f.fileno(), 0o600)" },
	{ "f = open('beat', 'w')", "os.utime('beat')" },
	{ "", "os.close(os.open('beat', os.O_WRONLY | os.O_CREAT | os.O_TRUNC))" },
	{ "", "socket.socket(socket.AF_UNIX).connect_ex('nobody')" },
	{ "", "os.kill(os.getpid(), signal.SIGWINCH)" },
	{ "", "t = threading.Thread(target=int); t.start(); t.join()" },
	{ "gate = threading.Semaphore(0)\n"
	  "threading.Thread(target=lambda: list(iter(gate.acquire, None)), daemon=True).start()",
	  "gate.release()" },
	{ "import multiprocessing; gate = multiprocessing.Semaphore(0)\n"
	  "if not os.fork(): list(iter(gate.acquire, None))",
	  "gate.release()" },
};

START_TEST(never_skips_a_ticker_that_does_something)
{
	create_clock("");

	struct job ticker = start_ticker(actions[_i][0], actions[_i][1]);
	json_t *move = sh_json("tcctl advance 21m --json");
	ck_assert_int_eq(ticks_of(&ticker), 12000);
	ck_assert_uint_eq(json_array_size(json_object_get(move, "coalesced")), 0);
}
END_TEST

/* 1,000 exact wake-ups, and then one a second. A re-check of the wait, which comes every ten real
 * seconds, can look like activity and cost a hundred more. */
static void assert_coalesced(long ticks)
{
	ck_assert_int_gt(ticks, 1000);
	ck_assert_int_lt(ticks, 2500);
}

START_TEST(coalesces_one_that_does_nothing)
{
	create_clock("");

	struct job ticker = start_ticker("", "os.getppid()");
	assert_contains(sh_ok("tcctl advance 21m"), "while they did nothing");
	assert_coalesced(ticks_of(&ticker));
}
END_TEST

START_TEST(coalesces_a_timer_and_keeps_its_count)
{
	create_clock("");
	write_file(
		"timer.py",
		"import ctypes, os, struct, time\n"
		"libc = ctypes.CDLL(None); fd = libc.timerfd_create(1, 0)\n"
		"print('ready', flush=True); time.sleep(60)\n"
		"libc.timerfd_settime(fd, 0, struct.pack('4q', 0, 10**8, 0, 10**8), None)\n"
		"counts, total = 0, 0\n"
		"while total < 12000: total += struct.unpack('q', os.read(fd, 8))[0]; counts += 1\n"
		"print(total, counts, sep='\\n', flush=True)\n");

	struct job timer = start_ready("python3 timer.py");
	sh_ok("tcctl advance 21m");
	ck_assert_int_eq(ticks_of(&timer), 12000);
	assert_coalesced(ticks_of(&timer));
}
END_TEST

/* It does something once, after 15 minutes, and notes each tick that comes late after that. */
START_TEST(is_exact_again_at_once_and_slows_by_tenths)
{
	create_clock("");

	struct job ticker =
		start_ticker("acted = None; late = []",
			     "now = (time.monotonic_ns() - start) / 1e9\n"
			     "    if acted and now - gone > 0.1001: late.append((gone - acted, now "
			     "- gone - 0.1))\n"
			     "    if not acted and now >= 900: acted = now; time.time()\n"
			     "    if now >= 1200: print(late[0][0] >= 10, all(by <= at / 10 for "
			     "at, by in late))");
	sh_ok("tcctl advance --to @1260 --resolution safe");
	ck_assert_str_eq(line_so_far(&ticker), "True True");
}
END_TEST

/* It has ticked idly for ten minutes when it is asked for something that takes it 100 ms. */
START_TEST(housekeeping_is_exact_for_whoever_wakes_it)
{
	write_file("testclock.conf",
		   "programs = { a = { thread = \"helper\"; housekeeping = true; }; };");
	create_clock("");

	struct job job =
		start_ready("python3 -uc 'import ctypes, threading, time\n"
			    "asked, done = threading.Event(), threading.Event()\n"
			    "def help():\n    ctypes.CDLL(None).prctl(15, b\"helper\")\n"
			    "    while not asked.wait(0.1): pass\n    time.sleep(0.1); done.set()\n"
			    "threading.Thread(target=help).start(); print(\"ready\")\n"
			    "time.sleep(601); asked.set(); done.wait(); print(time.time())'");
	assert_contains(sh_ok("tcctl advance 1d"), "steps of up to ");
	ck_assert_str_eq(line_so_far(&job), "601.1");
}
END_TEST

static const struct {
	const char *config, *clock, *advance, *action;
	long least, most;
} choices[] = {
	{ "", "--exact", "", "pass", 12000, 12000 },
	{ "exact = true;", "", "", "pass", 12000, 12000 },
	{ "", "", "--exact", "pass", 12000, 12000 },
	{ "", "--resolution auto", "", "time.time()", 2100, 2100 },
	{ "resolution = \"100s\";", "", "", "time.time()", 1011, 1011 },
	{ "resolution = \"100s\";", "--exact", "", "pass", 12000, 12000 },
	{ "exact = true;", "", "--resolution auto", "time.time()", 2100, 2100 },
	{ "", "--resolution auto", "--resolution safe", "time.time()", 12000, 12000 },
	/* Steps of 10 s from the start, and of a minute after ten. */
	{ "programs = { python3 = { housekeeping = true; }; };", "", "", "time.time()", 1001,
	  1100 },
	{ "programs = { a = { command = \"* ticker.py\"; ignore_date_reads = true; }; };", "", "",
	  "time.time()", 2100, 2500 },
	{ "programs = { a = { command = \"* ticker.py\"; ignore_date_reads = true; }; };", "", "",
	  "os.utime('.')", 12000, 12000 },
	{ "programs = { a = { thread = [\"x\", \"pyth*\"]; min_step = \"1s\"; }; };", "", "",
	  "os.utime('.')", 2100, 2100 },
	{ "programs = { a = { thread = \"late\"; housekeeping = true; }; };", "", "",
	  "time.time(); ticks == 100 and libc.prctl(15, b'late')", 1001, 1100 },
	{ "programs = { a = { program = \"python3\"; thread = \"x\"; housekeeping = true; }; };",
	  "", "", "time.time()", 12000, 12000 },
	{ "programs = { python3 = { housekeeping = true; }; };", "", "--exact", "pass", 12000,
	  12000 },
};

START_TEST(obeys_options_and_profiles)
{
	write_file("testclock.conf", choices[_i].config);
	create_clock(choices[_i].clock);

	struct job ticker = start_ticker("", choices[_i].action);
	sh_ok("tcctl advance 21m %s", choices[_i].advance);
	long ticks = ticks_of(&ticker);
	ck_assert_int_ge(ticks, choices[_i].least);
	ck_assert_int_le(ticks, choices[_i].most);
}
END_TEST

START_TEST(keeps_options_and_profiles_across_a_restart)
{
	write_file("testclock.conf", "programs = { sleep = { lag = \"2s\"; }; };");
	create_clock("--resolution 7s --reply-wait 3s --lag 1s");
	sh_ok("rm testclock.conf");
	signal_daemon(SIGKILL);
	assert_contains(sh_ok("tcctl status"), "reply_wait  3s\nlag         1s\ncoalescing  7s\n");

	struct job sleeper = start_sleeper("1m", 1);
	sh_ok("tcctl advance 1h");
	ck_assert_str_eq(line_so_far(&sleeper), "62");
}
END_TEST

static const struct {
	const char *options, *action, *says;
} in_auto_mode[] = {
	{ "", "pass", "1\n" },
	{ "--exact", "pass", "0\n" },
	{ "", "time.time()", "0\n" },
	{ "--config listed.conf", "pass", "0\n" },
};

START_TEST(auto_mode_says_once_that_it_coalesces)
{
	write_file("listed.conf", "programs = { python3 = { housekeeping = true; }; };");

	struct result result =
		sh("tcctl run --auto %s -- python3 -c 'import time\nend = time.monotonic() + 1500\n"
		   "while time.monotonic() < end: time.sleep(0.1); %s' 2>said; "
		   "grep -c 'python3 .* every 100ms .* less often; --exact' said; wc -l <said",
		   in_auto_mode[_i].options, in_auto_mode[_i].action);
	ck_assert_str_eq(text_of("%s\n", result.out),
			 text_of("%s%s", in_auto_mode[_i].says, in_auto_mode[_i].says));
}
END_TEST

static const char *const slow_programs[][3] = {
	{ PROGRAM("ticker") "poll 100 99999999", "ticker (pid", "every 100ms; --resolution auto" },
	{ "sh -c 'echo ready; while sleep 2; do :; done'", "one sleep after another", "--jump" },
};

START_TEST(says_early_that_an_advance_will_be_slow)
{
	create_clock("");
	start_ready("%s", slow_programs[_i][0]);

	struct job advance = job_start("exec tcctl advance 1y 2>&1");
	const char *line = job_line(&advance);
	assert_contains(line, "at this pace the advance takes about ");
	assert_contains(line, slow_programs[_i][1]);
	assert_contains(line, slow_programs[_i][2]);
}
END_TEST

/* The program is busy for more than the first second, which says nothing of the pace. */
START_TEST(forecasts_from_a_second_of_stops)
{
	double last_with_no_stop = 0, seconds = 0;

	create_clock("");
	start_ready("sh -c 'echo ready; until [ -e go ]; do :; done; exec %s poll 100 99999999'",
		    PROGRAM("ticker"));
	const int fd = connect_to_clock();
	send_text(fd, "{\"op\":\"advance\",\"by\":\"1y\",\"exact\":true,\"progress\":true}\n");
	for (bool has_forecast = false; !has_forecast;) {
		json_t *event = read_json(fd);

		ck_assert_ptr_nonnull(json_object_get(event, "event"));
		if (!json_object_get(event, "fraction"))
			continue;
		seconds = json_number_value(json_object_get(event, "real_seconds"));
		if (json_integer_value(json_object_get(event, "stops")) == 0)
			last_with_no_stop = seconds;
		if (last_with_no_stop > 1)
			write_file("go", "");
		has_forecast = json_object_get(event, "forecast");
	}
	ck_assert_double_gt(last_with_no_stop, 1);
	ck_assert_double_ge(seconds, last_with_no_stop + 1);
}
END_TEST

static const struct {
	const char *config, *options, *command, *woke_at;
} lags[] = {
	{ "", "--lag 5ms", "sleep 1h", "3600.005" },
	{ "", "--lag 5ms", "timeout --foreground 1h sleep 2h", "3600.000" },
	{ "programs = { sleep = { lag = \"7ms\"; }; };", "", "sleep 1h", "3600.007" },
	{ "programs = { sleep = { lag = \"7ms\"; }; };", "", "perl -e 'sleep 3600'", "3600.000" },
	{ "programs = { sleep = { lag = 0; }; };", "--lag 1s", "sleep 1h", "3600.000" },
	{ "", "", "python3 -c 'import time; time.sleep(3600)' celery beat", "3600.010" },
	{ "programs = { celery-beat = { lag = \"1s\"; }; };", "",
	  "python3 -c 'import time; time.sleep(3600)' celery beat", "3601.000" },
};

START_TEST(ends_waits_late_by_the_lag)
{
	write_file("testclock.conf", lags[_i].config);
	write_file("job", text_of("%s; date +%%s.%%3N", lags[_i].command));
	ck_assert_str_eq(sh_ok("tcctl run --auto --at @0 %s -- sh job", lags[_i].options),
			 lags[_i].woke_at);
}
END_TEST

START_TEST(gives_a_program_its_own_grace)
{
	write_file("testclock.conf", "programs = { sleep = { grace = \"10ms\"; }; };");
	create_clock("");
	sh_ok("tcctl run -- sleep 0.01");

	struct job sleeper = start_sleeper("0.02", 1);
	sh_ok("tcctl run -- perl -e 'select undef, undef, undef, 0.2'");
	ck_assert(!job_has_output(&sleeper));
	sh_ok("tcctl advance 20ms");
	ck_assert_str_eq(line_so_far(&sleeper), "0");
}
END_TEST

START_TEST(doctor_shows_the_profiles_that_apply)
{
	write_file("testclock.conf",
		   "programs = { mine = { program = \"s*p\"; lag = \"1ms\"; }; };");
	assert_contains(sh_ok("tcctl doctor -- sleep 1"),
			"profile  mine: program = s*p; lag = 1ms;");

	json_t *beat = sh_json("tcctl doctor --json -- python3 -m celery -A shop beat");
	json_t *plain = sh_json("tcctl doctor --json -- python3 -m http.server");
	ck_assert_ptr_nonnull(json_object_get(json_object_get(beat, "profiles"), "celery-beat"));
	ck_assert_ptr_null(json_object_get(json_object_get(plain, "profiles"), "celery-beat"));
	ck_assert_ptr_null(json_object_get(json_object_get(plain, "profiles"), "mine"));
}
END_TEST

static const char *const bad_rows[][2] = {
	{ "programs = 1;", "'programs' must be a group" },
	{ "programs = { a = true; };", "'a' must be a group" },
	{ "programs = { a = { housekeping = true; }; };",
	  "nearest valid key here is 'housekeeping'" },
	{ "programs = { a = { lag = \"soon\"; }; };", "lag: 'soon'" },
	{ "programs = { a = { program = \"/bin/a\"; }; };", "without a directory" },
	{ "programs = { a = { thread = []; }; };", "must be a pattern" },
	{ "programs = { a = { command = \"a\"; title = \"b\"; }; };", "keep one" },
	{ "exact = true; resolution = \"1s\";", "contradict" },
	{ "resolution = 0;", "more than zero" },
};

START_TEST(refuses_a_bad_row_by_its_line)
{
	write_file("testclock.conf", text_of("\n%s\n", bad_rows[_i][0]));

	struct result result = sh("tcctl create c");
	ck_assert_int_eq(result.status, 2);
	assert_contains(result.err, "testclock.conf:2: ");
	assert_contains(result.err, bad_rows[_i][1]);
}
END_TEST

START_TEST(refuses_more_rows_than_fit)
{
	sh_ok("{ echo 'programs = {'; seq -f 'p%%g = { lag = 1; };' 128; echo '};'; } "
	      ">testclock.conf");
	assert_contains(sh("tcctl create c").err, "the limit is 128");
}
END_TEST

void test_cases(TCase *tests)
{
	tcase_set_timeout(tests, 180);
	add_table_test(tests, never_skips_a_ticker_that_does_something, actions);
	tcase_add_test(tests, coalesces_one_that_does_nothing);
	tcase_add_test(tests, coalesces_a_timer_and_keeps_its_count);
	tcase_add_test(tests, is_exact_again_at_once_and_slows_by_tenths);
	tcase_add_test(tests, housekeeping_is_exact_for_whoever_wakes_it);
	add_table_test(tests, obeys_options_and_profiles, choices);
	tcase_add_test(tests, keeps_options_and_profiles_across_a_restart);
	add_table_test(tests, auto_mode_says_once_that_it_coalesces, in_auto_mode);
	add_table_test(tests, says_early_that_an_advance_will_be_slow, slow_programs);
	tcase_add_test(tests, forecasts_from_a_second_of_stops);
	add_table_test(tests, ends_waits_late_by_the_lag, lags);
	tcase_add_test(tests, gives_a_program_its_own_grace);
	tcase_add_test(tests, doctor_shows_the_profiles_that_apply);
	add_table_test(tests, refuses_a_bad_row_by_its_line, bad_rows);
	tcase_add_test(tests, refuses_more_rows_than_fit);
}
