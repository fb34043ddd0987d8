/* The small pieces of text handling that the library and the programs share. */
#include "clock/items.h"
#include "clock/policy.h"
#include "clock/proc_field.h"
#include "support/harness.h"
#include "text/printable.h"

static const struct {
	const char *list, *items;
} lists[] = {
	{ NULL, "" },
	{ "", "[]" },
	{ "a", "[a]" },
	{ "ab:c d", "[ab][c][d]" },
	{ ":a::", "[][a][][]" },
};

START_TEST(walks_a_list)
{
	const char *rest = lists[_i].list, *seen = "";

	for (struct tc_item item; tc_item_next(&rest, ": ", &item);)
		seen = text_of("%s[%.*s]", seen, (int)item.length, item.text);
	ck_assert_str_eq(seen, lists[_i].items);
}
END_TEST

static const struct {
	const char *list, *path;
	bool has_it;
} programs[] = {
	{ "a,make", "/bin/make", true },
	{ "a, make ,b", "make", true },
	{ "a make\r\n", "make", true },
	{ ",a,,make,", "make", true },
	{ "/bin/make", "make", true },
	{ "a, my tool", "my tool", true },
	{ "cmake,maker", "make", false },
	{ "make/a", "make", false },
	{ "a, ,", "", false },
};

START_TEST(finds_a_program_in_a_list)
{
	ck_assert_int_eq(tc_path_in(programs[_i].list, programs[_i].path), programs[_i].has_it);
}
END_TEST

enum { MISSING = 99 };

static const struct {
	const char *name;
	int base;
	uint64_t value;
} fields[] = {
	{ "rchar", 10, 12 },	{ "Pid", 10, 7 },	   { "NSpid", 10, 1 },
	{ "SigPnd", 16, 512 },	{ "Threads", 10, 3 },	   { "Groups", 10, MISSING },
	{ "Sig", 16, MISSING }, { "FDSize", 10, MISSING },
};

START_TEST(reads_a_field_of_proc)
{
	const char *text = "rchar: 12\nName:\tFDSize: 5\nPPid:\t6\nPid:\t7\nGroups:\t\n"
			   "NSpid:\t7\t40\t1\nSigPnd:\t0000000000000200\nThreads:\t3";

	ck_assert_uint_eq(tc_proc_field(text, fields[_i].name, fields[_i].base, MISSING),
			  fields[_i].value);
}
END_TEST

static const struct {
	const char *text, *shown;
} escapes[] = {
	{ "caf\u00e9", "caf\u00e9" }, { "a\033[m", "a\\x1b[m" }, { "\xff\n", "\\xff\\x0a" },
	{ "\xc2\x9b", "\\xc2\\x9b" }, { "123456\t", "123456" },
};

START_TEST(escapes_for_a_terminal)
{
	char shown[9];

	ck_assert_str_eq(tc_printable(escapes[_i].text, shown, sizeof(shown)), escapes[_i].shown);
}
END_TEST

void test_cases(TCase *tests)
{
	add_table_test(tests, walks_a_list, lists);
	add_table_test(tests, finds_a_program_in_a_list, programs);
	add_table_test(tests, reads_a_field_of_proc, fields);
	add_table_test(tests, escapes_for_a_terminal, escapes);
}
