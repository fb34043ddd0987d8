/* Chromium with its sandbox on, as an ordinary user, in a network namespace that has loopback
 * alone. */
#include "support/harness.h"

#define SCRIPT                                                                                   \
	"set -e; cd home; export HOME=$PWD TESTCLOCK_DIR=$PWD/clocks PATH=$PWD/bin:$PATH\n"      \
	"mkfifo reports; python3 page_server.py >reports & exec <reports; read port\n"           \
	"tcctl create --at 2030-01-01 >&2\n"                                                     \
	"tcctl run -c default -- chromium --headless --remote-debugging-pipe "                   \
	"--user-data-dir=profile "                                                               \
	"--disable-background-networking --disable-component-update --no-first-run "             \
	"http://127.0.0.1:$port/page.html 3< <(sleep infinity) 4>/dev/null &>log &\n"            \
	"read report; echo $report\n"                                                            \
	"for pid in $(pgrep -f type=renderer); do grep Seccomp: /proc/$pid/status; done | sort " \
	"-u | tail -n 1\n"                                                                       \
	"tcctl advance 50m >&2; read -t 0 && echo early\n"                                       \
	"tcctl advance 10m >&2; read report; echo $report\n"

START_TEST(chromium_reads_the_clock_and_fires_a_timeout)
{
	require("Chromium", "command -v chromium && command -v ip");
	require("root", "test $(id -u) = 0 && unshare --net true");
	sh_ok("mkdir home && cp -r \"$BUILD\"/{bin,lib} \"$SOURCE\"/tests/apps/programs/page* home "
	      "&& "
	      "chown -R nobody home && chmod 755 .");
	write_file("script", SCRIPT);

	const char *out = sh_ok("unshare --net --pid --fork --kill-child --mount-proc sh -c "
				"'ip link set lo up && " AS_NOBODY "bash script'");
	/* Grace lets the page's monotonic time run ahead while it loads, so the timeout is that
	 * early. */
	assert_contains(
		out,
		"/report/loaded/2030-01-01T00:00:00.000Z\nSeccomp:\t2\n/report/fired/2030-01-01T0");
	ck_assert_ptr_null(strstr(out, "early"));
}
END_TEST

void test_cases(TCase *tests)
{
	tcase_set_timeout(tests, 400);
	tcase_add_test(tests, chromium_reads_the_clock_and_fires_a_timeout);
}
