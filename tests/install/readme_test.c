/* What a newcomer tries first. */
#include <string.h>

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

/* Any other block is a file, which its first line names. */
START_TEST(the_tutorial_goes_from_a_failing_test_to_a_passing_one)
{
	require("python3", "command -v python3");
	write_file("follow.awk",
		   "/^```$/ { if (kind == \"file\") print \"END\"; kind = \"\"; next }\n"
		   "/^```console$/ { kind = \"console\"; next }\n"
		   "/^```/ { kind = \"file\"; getline; print \"cat >\" $2 \" <<'END'\" }\n"
		   "kind == \"console\" && !sub(/^\\$ /, \"\") { print >\"shown\"; next }\n"
		   "kind\n");
	sh_ok("awk -f follow.awk \"$SOURCE\"/docs/tutorial.md >script");

	const char *shown = sh_ok("cat shown");
	assert_contains(shown, "FAIL");
	assert_contains(strstr(shown, "FAIL"), "PASS");
	ck_assert_str_eq(sh_ok("bash script 2>&1"), shown);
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

/* As GitHub names them: in lower case, with hyphens for spaces, and a number on a repeated one. */
START_TEST(every_link_to_a_section_leads_to_a_heading)
{
	sh_ok("cd \"$SOURCE\"/docs && for page in ../README.md *.md; do\n"
	      "	sed '/^```/,/^```/d' $page | sed -nE 's/^#+ //p' | tr 'A-Z ' a-z- |\n"
	      "		tr -cd 'a-z0-9_\\n-' | awk -v page=${page##*/} \\\n"
	      "		'{ n = seen[$0]++; print page \"#\" $0 (n ? \"-\" n : \"\") }' "
	      ">>~/headings\n"
	      "	grep -oE '\\]\\([^):]*#[^)]*' $page |\n"
	      "		sed -E \"s|^..(.*/)?||; s|^#|${page##*/}#|\" >>~/links\n"
	      "done");
	assert_contains(sh_ok("cat links"), "time.md#grace");
	ck_assert_str_eq(sh("grep -vxFf headings links").out, "");
}
END_TEST

void test_cases(TCase *tests)
{
	tcase_add_test(tests, the_readmes_examples_print_what_it_shows);
	tcase_add_test(tests, the_tutorial_goes_from_a_failing_test_to_a_passing_one);
	tcase_add_test(tests, the_demo_wakes_real_programs_in_order);
	tcase_add_test(tests, every_link_in_the_manual_leads_to_a_file);
	tcase_add_test(tests, every_link_to_a_section_leads_to_a_heading);
}
