/* What a newcomer tries first. */
#include "support/harness.h"

/* In a console block, a line that starts with "$ " is a command, and the others are its output. */
START_TEST(the_readmes_examples_print_what_it_shows)
{
	sh_ok("sed -n '/^```console$/,/^```$/p' \"$SOURCE\"/README.md | grep -v '^```' >blocks");

	const char *shown = sh_ok("grep -v '^\\$ ' blocks");
	assert_contains(shown, "03:00:00");
	ck_assert_str_eq(sh_ok("sed -n 's/^\\$ //p' blocks >script && bash -e script"), shown);
}
END_TEST

START_TEST(the_demo_wakes_real_programs_in_order)
{
	/* Everything is built and installed by now, so that part of it does nothing. */
	const char *shown = sh_ok("mkdir bin && ln -s /bin/true bin/make && PATH=$PWD/bin:$PATH "
				  "\"$SOURCE\"/scripts/demo");

	assert_contains(shown, "01:00:00 perl woke\n02:00:00 python woke\n03:00:00 bash woke\n");
	assert_contains(shown, "2031");
}
END_TEST

START_TEST(every_link_in_the_manual_leads_to_a_file)
{
	const char *links = "cd \"$SOURCE\" && grep -oE '\\]\\([^)#:]+[)#]' README.md docs/*.md | "
			    "sed -E 's|[^/]*\\.md:\\]\\((.*).$|\\1|'";

	assert_contains(sh_ok("%s", links), "docs/time.md");
	sh_ok("%s | xargs ls -d", links);
}
END_TEST

void test_cases(TCase *tests)
{
	tcase_add_test(tests, the_readmes_examples_print_what_it_shows);
	tcase_add_test(tests, the_demo_wakes_real_programs_in_order);
	tcase_add_test(tests, every_link_in_the_manual_leads_to_a_file);
}
