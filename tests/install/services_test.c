/* Installing the tests' packages leaves a machine's services as they were. */
#include <stdlib.h>

#include "support/harness.h"

#define INSTALL "install_packages tc-server >/dev/null; "
#define PLAIN_INSTALL "apt-get install -y -qq tc-server >/dev/null; "
#define REPORT \
	"echo $(dpkg-query -Wf '${db:Status-Status}'), started $(<started), enabled $(enabled)"
#define POLICY "/usr/sbin/policy-rc.d"

static char *with_own_packages(const char *commands)
{
	require("root, overlay mounts and dpkg-dev",
		"type apt-get dpkg-scanpackages && mkdir trial && unshare --mount sh -ec "
		"'mount -t tmpfs tmpfs trial; cd trial; mkdir a b; "
		"mount -t overlay overlay -o lowerdir=/etc,upperdir=a,workdir=b /etc'");
	setenv("COMMANDS", commands, 1);
	return sh_ok("\"$SOURCE\"/tests/install/with-own-packages \"$COMMANDS\"");
}

static const struct {
	const char *commands, *want;
} installs[] = {
	{ PLAIN_INSTALL REPORT, "installed, started init systemd, enabled init systemd" },
	{ INSTALL REPORT "; test ! -e " POLICY, "installed, started , enabled" },
	/* An upgrade by the user does not enable it, and one by us does not disable it. */
	{ INSTALL "publish 2; " PLAIN_INSTALL "enabled; dpkg-query -W", "tc-server\t2" },
	{ PLAIN_INSTALL
	  "publish 2; : >started; without_services apt-get install -y tc-server; " REPORT
	  "; dpkg-query -W",
	  "installed, started , enabled init systemd\ntc-server\t2" },
	{ INSTALL "cat cluster", "99 main" },
	{ "ln -s ../init.d/postgresql /etc/rc2.d/S01postgresql; " INSTALL "cat cluster",
	  "--start-conf manual 99 main" },
};

START_TEST(starts_and_enables_nothing)
{
	ck_assert_str_eq(with_own_packages(installs[_i].commands), installs[_i].want);
}
END_TEST

/* A terminal sends Ctrl-C to the job's whole process group. */
START_TEST(finishes_and_stops_at_ctrl_c_and_keeps_the_users_policy)
{
	write_file("job", ". \"$SOURCE/scripts/packages.bash\"\n"
			  "echo \"kill -INT -$$\" >midway\n" INSTALL "echo carried on\n");
	ck_assert_str_eq(
		with_own_packages(
			"script " POLICY " <<<'exit 0'; before=$(stat -c '%i %z' " POLICY
			"); env --default-signal=INT setsid bash job & wait $! || echo $?; " REPORT
			"; [ \"$(stat -c '%i %z' " POLICY ")\" = \"$before\" ]"),
		"130\ninstalled, started , enabled");
}
END_TEST

void test_cases(TCase *tests)
{
	add_table_test(tests, starts_and_enables_nothing, installs);
	tcase_add_test(tests, finishes_and_stops_at_ctrl_c_and_keeps_the_users_policy);
}
