/* What tcctl says to wrong input, and whether its help, manual and completions are complete. */
#include <string.h>

#include "cli/commands.h"
#include "support/harness.h"

static const struct {
	const char *arguments;
	int status;
	const char *says;
} mistakes[] = {
	{ "advnce 1h", 2, "'advnce' is not a command; did you mean 'advance'?" },
	{ "frobnicate", 2, "'tcctl --help' lists them" },
	{ "help stauts", 2, "'status'" },
	{ "advance 1h --trcae", 2, "unknown option '--trcae'; did you mean --trace?" },
	{ "create --warn_after=1", 2, "--warn-after" },
	{ "now -x", 2, "see 'tcctl now --help'" },
	{ "now --rate 2", 2, "'now' does not take --rate" },
	{ "now shop", 2, "use -c NAME" },
	{ "now -c", 2, "-c needs a value" },
	{ "now --json=perhaps", 2, "'perhaps' is neither true nor false" },
	{ "now -c shpo", 1, "no clock 'shpo'; these exist: default, shop" },
	{ "now -c ../shop", 2, "'../shop' is not a clock name" },
	{ "now -c $'\\e[2J'", 2, "'\\x1b[2J'" },
	{ "now --config missing", 2, "cannot read missing" },
	{ "now >/dev/full", 1, "No space left" },
	{ "now >&-", 1, "cannot write to standard output" },
	{ "watch >/dev/full", 1, "No space left" },
	{ "create shop", 1, "shop" },
	{ "create a b", 2, "one clock" },
	{ "create a --at --auto", 2, "--at needs a value" },
	{ "create a --at 01/02/2030", 2, "--at: '01/02/2030' is ambiguous" },
	{ "create a --at 2030-01-01 --at 2031-01-01", 2, "keep one" },
	{ "create a --rate 2 --auto", 2, "--rate and --auto contradict" },
	{ "create --at +30 days", 2, "write --at '+30 days' with the quotes" },
	{ "create --at=2030-01-01 9am UTC", 2, "--at '2030-01-01 9am UTC'" },
	{ "create a --at next monday", 2, "--at 'next monday'" },
	{ "create --grace 5 min", 2, "--grace '5 min'" },
	{ "run --at +30 days true", 125, "--at '+30 days'" },
	{ "advance tomorrow", 2, "'tomorrow' is a time, not a duration" },
	{ "create a --rate 0", 2, "out of range" },
	{ "create a --until +1h", 2, "add --auto" },
	{ "create a --auto --until 2001-01-01", 2, "before the clock's start" },
	{ "create a --grace none", 2, "or all" },
	{ "create a --settle 1mo", 2, "no fixed length" },
	{ "create a --stripe new --auto", 2, "--auto" },
	{ "advance", 2, "try 'tcctl advance 30d'" },
	{ "advance 1h --next", 2, "one of" },
	{ "advance --to +1h --next", 2, "contradict" },
	{ "advance 1h --exact --resolution 1s", 2, "contradict" },
	{ "advance 1h --jump --exact", 2, "contradict" },
	{ "advance 1h --trace --no-wait", 2, "contradict" },
	{ "advance 1h --step 1m", 2, "Stripe" },
	{ "advance soon", 2, "'soon' is not a duration" },
	{ "advance -5s", 2, "negative" },
	{ "advance 1M", 2, "1m or 1mo" },
	{ "advance 9000y", 2, "9999" },
	{ "advance --to 2020-01-01", 2, "2020-01-01" },
	{ "set", 2, "needs a time" },
	{ "set 2030-02-30", 2, "February" },
	{ "set $'\\xff'", 2, "'\\xff' is not a time" },
	{ "resume --until +1h", 2, "add --auto" },
	{ "wait --sleepers some", 2, "'some' is not a count" },
	{ "wait --sleepers 1 --timeout 10ms", 124, "" },
	{ "delete nothing", 1, "no clock 'nothing'" },
	{ "cleanup --delete --older-than 0 --prefix=", 2, "empty" },
	{ "env -c nothing", 1, "no clock 'nothing'" },
	{ "run", 125, "no program" },
	{ "run --at soon -- true", 125, "'soon' is not a time" },
	{ "run -c shop --auto -- true", 125, "keep one" },
	{ "run -c nothing -- true", 125, "no clock 'nothing'" },
	{ "run -- no-such-program", 127, "command not found" },
	{ "run -- ./missing", 127, "No such file" },
	{ "run -- /etc/passwd", 126, "Permission denied" },
	{ "run -- /etc", 126, "Is a directory" },
	{ "live", 125, "no program" },
	{ "live -- no-such-program", 127, "command not found" },
};

START_TEST(refuses_in_one_line_and_changes_nothing)
{
	sh_ok("tcctl create --at 2030-01-01 && tcctl create shop");

	struct result result = sh("tcctl %s", mistakes[_i].arguments);
	assert_contains(result.err, mistakes[_i].says);
	ck_assert_int_eq(result.status, mistakes[_i].status);
	ck_assert_int_eq(strncmp(result.err, "tcctl: ", 7), 0);
	ck_assert_ptr_null(strchr(result.err, '\n'));
	ck_assert_str_eq(result.out, "");
	ck_assert_str_eq(sh_ok("tcctl now; ls clocks"), "2030-01-01T00:00:00Z\ndefault\nshop");
	sh_ok("tcctl delete && tcctl delete shop");
}
END_TEST

static const struct {
	const char *line, *prints;
} typed[] = {
	{ "tcctl set next monday 9am", "2030-01-07T09:00:00Z" },
	{ "tcctl set 3 days ago", "2029-12-29T00:00:00Z" },
	{ "tcctl advance --to 'in 2 weeks'", "2030-01-15T00:00:00Z" },
	{ "tcctl advance 1 day, 2:00:00", "2030-01-02T02:00:00Z" },
	{ "tcctl advance --timeout 1m 30s", "2030-01-01T00:00:30Z" },
	{ "TZ=America/Chicago tcctl set 'Tue Jan  1 06:00:00 CST 2030'", "2030-01-01T12:00:00Z" },
	{ "tcctl create --at 2030-01-01T00:00+01:00 test; tcctl run --at 2030-01-01T00:00Z cat "
	  "/dev/null",
	  "2030-01-01T00:00:00Z" },
	{ "tcctl create --at +30 -- days; tcctl create --grace 0 s", "2030-01-01T00:00:00Z" },
};

START_TEST(takes_a_time_as_it_is_typed)
{
	ck_assert_str_eq(sh_ok("set -e; { TZ=Asia/Shanghai tcctl create --at 2030-01-01; %s; } "
			       ">&2; tcctl now",
			       typed[_i].line),
			 typed[_i].prints);
}
END_TEST

START_TEST(env_prints_no_control_character_and_loses_none)
{
	write_file("testclock.conf", "real = [\"a\\x1b[31m'\u00e9\xc2\x9b\"];");
	ck_assert_ptr_null(strpbrk(sh_ok("tcctl create >&2; tcctl env"), "\033\x9b"));
	ck_assert_str_eq(sh_ok("sh -c 'eval \"$(tcctl env)\"; printenv TESTCLOCK_REAL'"),
			 "a\033[31m'\u00e9\xc2\x9b");
}
END_TEST

START_TEST(prints_its_version_and_overview)
{
	ck_assert_str_eq(sh_ok("tcctl --version"), "tcctl (testclock) " TC_VERSION);
	ck_assert_str_eq(sh_ok("tcctl help"), sh_ok("tcctl -h"));
	assert_contains(sh_ok("tcctl create --at never --help"), "Usage: tcctl create");

	struct result bare = sh("tcctl");
	ck_assert_int_eq(bare.status, 2);
	assert_contains(bare.err, "Commands:");
}
END_TEST

/* Each returns the offers for a line, one a line, with a newline before the first. */
static char *bash_offers(const char *line)
{
	return sh_ok(". \"$SOURCE/scripts/completions/tcctl.bash\"; COMP_WORDS=(tcctl %s); "
		     "COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); "
		     "_tcctl tcctl \"${COMP_WORDS[-1]}\" \"${COMP_WORDS[-2]}\"; "
		     "printf '\\n%%s' \"${COMPREPLY[@]}\"; echo; echo",
		     line);
}

/* zsh's own completion functions need a terminal, so these stand-ins print what they are given. */
static char *zsh_offers(const char *command, const char *function)
{
	return sh_ok("zsh -fc '_arguments() { print -rl -- \"\" $@ }; "
		     "_describe() { print -rl -- \"\" ${(P)2} }; words=(tcctl); "
		     ". \"$SOURCE/scripts/completions/_tcctl\"; words=(%s); %s'",
		     command, function);
}

static char *page(const char *path)
{
	return sh_ok("sed 's/\\\\-/-/g' \"$SOURCE/docs/%s\"", path);
}

static void assert_knows(const struct tc_command *command, const char *text, const char *before)
{
	for (enum tc_option_id id = 0; id < TC_OPTIONS; id++)
		if (command->options & TC_BIT(id))
			assert_contains(text, text_of("%s--%s", before, tc_options[id].name));
}

START_TEST(help_and_bash_know_everything)
{
	for (const struct tc_command *command = tc_tcctl.commands; command->name; command++) {
		assert_contains(bash_offers("''"), text_of("\n%s\n", command->name));
		/* Its options are another program's. */
		if (command->operands == TC_TAKES_THE_REST)
			continue;
		assert_knows(command, sh_ok("tcctl %s --help", command->name), " ");
		assert_knows(command, bash_offers(text_of("%s --", command->name)), "\n");
	}
	sh_ok("tcctl create shop");
	ck_assert_str_eq(bash_offers("now -c s"), "\nshop\n");
	ck_assert_str_eq(bash_offers("-c shop adv"), "\nadvance\n");
	assert_contains(bash_offers("run -- slee"), "\nsleep\n");
}
END_TEST

START_TEST(completes_stripes_commands)
{
	require("tcctl-stripe", "test -x \"$BUILD/bin/tcctl-stripe\"");
	ck_assert_str_eq(bash_offers("stripe re"), "\nrelay\n");
	ck_assert_str_eq(bash_offers("stripe relay --fo"), "\n--forget\n--forward-to\n");
}
END_TEST

START_TEST(zsh_knows_everything)
{
	require("zsh", "command -v zsh");
	for (const struct tc_command *command = tc_tcctl.commands; command->name; command++) {
		assert_contains(zsh_offers("", "_tcctl_commands"),
				text_of("\n%s:%s", command->name, command->summary));
		assert_knows(command, zsh_offers(command->name, "_tcctl_arguments"), "\n");
	}
}
END_TEST

static const char *const manuals[][4] = {
	{ "commands.md", "configuration.md", "stripe.md", "stripe-fake.md" },
	{ "man/tcctl.1", "man/testclock.conf.5", "man/tcctl-stripe.1", "man/tcctl-stripe.1" },
};

START_TEST(the_manual_knows_everything)
{
	const char *commands = page(manuals[_i][0]), *config = page(manuals[_i][1]);
	const char *stripe = text_of("%s%s", page(manuals[_i][2]), page(manuals[_i][3]));
	uint64_t tcctl_options = TC_WITH(HELP) | TC_WITH(VERSION);

	for (const struct tc_command *command = tc_tcctl.commands; command->name; command++) {
		assert_contains(commands, text_of("tcctl %s", command->name));
		tcctl_options |= command->options;
	}
	for (enum tc_option_id id = 0; id < TC_OPTIONS; id++) {
		assert_contains(tcctl_options & TC_BIT(id) ? commands : stripe,
				text_of("--%s", tc_options[id].name));
		if (TC_CLOCK_OPTIONS & TC_BIT(id))
			assert_contains(config, tc_options[id].key);
	}
}
END_TEST

/* A clock's table takes 32 MiB of address space. */
START_TEST(needs_little_address_space)
{
	assert_contains(sh_ok("ulimit -v 16000 && tcctl --version"), TC_VERSION);
	ck_assert_str_eq(sh_ok("ulimit -v 64000 && tcctl create --at 2030-01-01 >/dev/null && "
			       "tcctl advance 1d >/dev/null && tcctl run -- date -u +%%F"),
			 "2030-01-02");
}
END_TEST

void test_cases(TCase *tests)
{
	add_table_test(tests, refuses_in_one_line_and_changes_nothing, mistakes);
	add_table_test(tests, takes_a_time_as_it_is_typed, typed);
	tcase_add_test(tests, env_prints_no_control_character_and_loses_none);
	tcase_add_test(tests, prints_its_version_and_overview);
	tcase_add_test(tests, needs_little_address_space);
	tcase_add_test(tests, help_and_bash_know_everything);
	tcase_add_test(tests, completes_stripes_commands);
	tcase_add_test(tests, zsh_knows_everything);
	add_table_test(tests, the_manual_knows_everything, manuals);
}
