#include <stdlib.h>
#include <string.h>

#include "cli/config.h"
#include "support/harness.h"

static struct tc_config config;
static struct tc_problem problem;

static char *load(const char *chosen)
{
	ck_assert_msg(tc_config_load(&config, chosen, &problem) == 0, "%s", problem.text);
	return json_dumps(config.settings, JSON_COMPACT | JSON_SORT_KEYS);
}

static char *refusal(const char *chosen)
{
	ck_assert_int_eq(tc_config_load(&config, chosen, &problem), -1);
	ck_assert_int_eq(problem.outcome, TC_BAD_INPUT);
	return problem.text;
}

static const struct {
	const char *text, *holds;
} good[] = {
	{ "", "{\"stripe\":{}}" },
	{ "at = \"2030-01-01\"; grace = \"0\";", "\"at\":\"2030-01-01\",\"grace\":\"0\"" },
	{ "grace = 0 # no end of line", "\"grace\":\"0\"" },
	{ "grace = 0.25;", "\"grace\":\"0.250000000\"" },
	{ "at = 4102444800;", "\"@4102444800\"" },
	{ "at = 4102444800L;", "\"@4102444800\"" },
	{ "at = -4102444800;", "\"@-4102444800\"" },
	{ "at = 0x100000001;", "\"@4294967297\"" },
	{ "warn_after = 4294967306;", "\"4294967306\"" },
	{ "rate = 1e3; version = 1;", "\"rate\":\"1000.000000000\"" },
	{ "auto\u00a0= TRUE; share = false;", "\"auto\":\"true\",\"share\":\"false\"" },
	{ "real = [\"pytest\", \"make\"];", "\"real\":\"pytest,make\"" },
	{ "real = [, \" pytest\",, \"make \", /* more */ ];", "\"real\":\"pytest,make\"" },
	{ "at = \"2030-01-01 \" \"12:00\";", "\"2030-01-01 12:00\"" },
	{ "at = 2000010100;", "\"@2000010100\"" },
	{ "at = 253402300799;", "\"@253402300799\"" },
	{ "clocks = { key-7 = { rate = 2; }; };", "{\"key-7\":{\"rate\":\"2\"}}" },
	{ "stripe = { account = \"a # 1 \\\" 2\"; };", "\"a # 1 \\\" 2\"" },
	{ "/* \" @include \n*/ stripe = { step = \"1mo\"; }; // \"", "\"step\":\"1mo\"" },
};

START_TEST(reads_a_setting)
{
	write_file("testclock.conf", good[_i].text);
	assert_contains(load(NULL), good[_i].holds);
}
END_TEST

static const struct {
	const char *text, *cause;
} bad[] = {
	{ "grase = \"0\";", "unknown key 'grase'; the nearest valid key here is 'grace'" },
	{ "warn-after = 1;", "'warn_after'" },
	{ "clocks = { a = { rat = 2; }; };", "'rate'" },
	{ "stripe = { acount = \"a\"; };", "'account'" },
	{ "at = true;", "'at' must be a time" },
	{ "auto = \"yes\";", "true or false" },
	{ "clock = 7;", "a string" },
	{ "clock = \"../up\";", "not a clock name" },
	{ "clocks = [1];", "a group" },
	{ "clocks = { a = 1; };", "a group" },
	{ "stripe = \"new\";", "stripe_clock" },
	{ "real = \"pytest\";", "a list" },
	{ "real = [\"/bin/make\"];", "without directories" },
	{ "at = \"2030-02-30\";", "February" },
	{ "at = 2030-01-01;", "needs quotes" },
	{ "at = 20300101;", "could be a date" },
	{ "at = 203001;", "could be a date" },
	{ "at = 203001011200;", "could be a date" },
	{ "until = 20300101120000;", "could be a date" },
	{ "at = 20300101.1200;", "could be a date" },
	{ "real = [\"pytest\" /* and */ \"make\"];", "a comma is missing" },
	{ "programs = { a = { program = \"b, c\"; }; };", "or a comma" },
	{ "at = 99999999999999999999999;", "years 1 to 9999" },
	{ "at = '2030-01-01';", "needs quotes" },
	{ "at = now;", "double quotes" },
	{ "at = \"2030-01-01;", "no closing quote" },
	{ "/* at = 1;", "no closing */" },
	{ "rate = 0;", "out of range" },
	{ "rate = 2; auto = true;", "contradict" },
	{ "rate = 2; rate = 3;", "duplicate" },
	{ "@include \"/\"", "not supported" },
	{ "future = 1; version = 2;", "format version 2" },
	{ "version = 4294967297;", "format version 4294967297" },
	{ "version = \"1\";", "'version' must be" },
	{ "stripe = { account = \"\xe9\"; };", "not UTF-8" },
	{ "stripe = { api_key = \"hush\"; };", "secret" },
	{ "stripe = { account = \"sk_test_hush\"; };", "secret" },
	{ "stripe = { api_base = \"http://127.0.0.1:1\"; };", "merely found" },
};

START_TEST(names_the_line_and_the_cause)
{
	write_file("testclock.conf", text_of("/* one\r\ntwo */\r\n%s\r\n", bad[_i].text));

	const char *text = refusal(NULL);
	assert_contains(text, "testclock.conf:3: ");
	assert_contains(text, bad[_i].cause);
	ck_assert_ptr_null(strstr(text, "hush"));
}
END_TEST

static const char *const savers[] = {
	"printf '\\xef\\xbb\\xbf'; cat",	  "sed 's/$/\\r/'",    "tr '\\n' '\\r'",
	"sed 's/$/\\r/' | iconv -t UTF-16",	  "iconv -t UTF-16LE", "iconv -t UTF-16BE",
	"printf '\\xfe\\xff'; iconv -t UTF-16BE",
};

START_TEST(reads_a_file_however_it_was_saved)
{
	write_file("clean",
		   "# times\nat = \"2030-01-01\";\nreal = [\"caf\u00e9\", \"\U0001f552\"];\n");
	sh_ok("{ %s; } <clean >saved; ! cmp -s clean saved", savers[_i]);

	char *clean = load("clean"), *saved = load("saved");
	assert_contains(clean, "caf\u00e9,\U0001f552");
	ck_assert_str_eq(saved, clean);
}
END_TEST

static const struct {
	const char *maker, *cause;
} unreadable[] = {
	{ "true", "No such file" },
	{ "mkdir file", "Is a directory" },
	{ "ln -s /dev/zero file", "256 KiB" },
	{ "printf 'at = 1;\\0grace = 0;' >file", "not UTF-8 or UTF-16" },
	{ "echo 'at = 1;' | iconv -t UTF-32 >file", "not UTF-8 or UTF-16" },
	{ "{ printf 'at = '; printf '(%.0s' {1..100000}; } >file", "file:1: " },
};

START_TEST(refuses_what_is_no_config_file)
{
	sh_ok("%s", unreadable[_i].maker);
	assert_contains(refusal("file"), unreadable[_i].cause);
}
END_TEST

static void assert_reads(const char *chosen, const char *clock)
{
	load(chosen);
	ck_assert_pstr_eq(tc_config_default_clock(&config), clock);
}

START_TEST(takes_the_first_place_that_has_one)
{
	sh_ok("mkdir -p .config/testclock xdg; mkfifo testclock.conf");
	assert_reads(NULL, NULL);
	write_file(".config/testclock.conf", "clock = \"loose\";");
	assert_reads(NULL, "loose");
	write_file(".config/testclock/testclock.conf", "clock = \"home\";");
	assert_reads(NULL, "home");
	write_file("xdg/testclock.conf", "clock = \"xdg\";");
	setenv("XDG_CONFIG_HOME", text_of("%s/xdg", getenv("HOME")), 1);
	assert_reads(NULL, "xdg");
	sh_ok("rm testclock.conf; for n in here env flag; do echo \"clock = \\\"$n\\\";\" >$n; "
	      "done; "
	      "mv here testclock.conf");
	assert_reads(NULL, "here");
	setenv("TESTCLOCK_CONFIG", "env", 1);
	assert_reads(NULL, "env");
	assert_reads("flag", "flag");
	assert_reads("/dev/null", NULL);
}
END_TEST

START_TEST(lets_a_named_file_set_the_api_base)
{
	write_file("testclock.conf", "stripe = { api_base = \"http://127.0.0.1:1\"; };");
	assert_contains(load("testclock.conf"), "127.0.0.1");
}
END_TEST

START_TEST(reads_the_example_in_the_manual)
{
	sh_ok("sed -n '/^```conf/,/^```$/{/```/!p}' \"$SOURCE/docs/configuration.md\" >example");
	assert_reads("example", "shop");
	ck_assert_pstr_eq(tc_config_options(&config, "fast").of[TC_OPT_RATE], "60");
}
END_TEST

void test_cases(TCase *tests)
{
	add_table_test(tests, reads_a_setting, good);
	add_table_test(tests, names_the_line_and_the_cause, bad);
	add_table_test(tests, reads_a_file_however_it_was_saved, savers);
	add_table_test(tests, refuses_what_is_no_config_file, unreadable);
	tcase_add_test(tests, takes_the_first_place_that_has_one);
	tcase_add_test(tests, lets_a_named_file_set_the_api_base);
	tcase_add_test(tests, reads_the_example_in_the_manual);
}
