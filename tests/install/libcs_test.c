/* Building against libcs other than this machine's. */
#include <stdlib.h>

#include "support/harness.h"

#define MAKE "env -u MAKEFLAGS make -s -C \"$SOURCE\" BUILD=$PWD/build CFLAGS=-O0 "

START_TEST(an_old_glibc_gets_one_error)
{
	sh_ok("mkdir old");
	write_file("old/features.h", "#include_next <features.h>\n"
				     "#undef __GLIBC_MINOR__\n"
				     "#define __GLIBC_MINOR__ 33\n");
	ck_assert_int_ne(sh(MAKE "-k -j2 CPPFLAGS=-I$PWD/old >said 2>&1").status, 0);
	assert_contains(sh_ok("grep error: said"), "needs glibc 2.34 or later");
	ck_assert_str_eq(sh_ok("grep -c error: said"), "1");
	ck_assert_str_eq(sh_ok("find build -name '*.o'"), "");
}
END_TEST

/* This machine has jansson and libconfig only for glibc, so musl_glue.c lets musl link them. */
static void package_for_musl(void)
{
	sh_ok("set -e; mkdir include packages\n"
	      "musl-gcc -c \"$SOURCE\"/tests/install/parts/musl_glue.c\n"
	      "for header in jansson.h jansson_config.h libconfig.h; do\n"
	      "	ln -s $(find /usr/include -name $header | head -n 1) include\n"
	      "done\n"
	      "for name in jansson libconfig; do\n"
	      "	archive=$(cc -print-file-name=lib${name#lib}.a)\n"
	      "	printf 'Name: n\\nDescription: d\\nVersion: 1\\nCflags: %%s\\nLibs: %%s\\n' \\\n"
	      "		-I$PWD/include $archive >packages/$name.pc\n"
	      "done");
}

START_TEST(tcctl_builds_and_works_with_musl)
{
	require("musl-gcc, and jansson and libconfig as archives",
		"type musl-gcc && ls $(cc -print-file-name=libjansson.a) "
		"$(cc -print-file-name=libconfig.a)");
	package_for_musl();
	sh_ok("PKG_CONFIG_LIBDIR=$PWD/packages " MAKE "CC=musl-gcc CPPFLAGS=-Werror "
	      "LDFLAGS=$PWD/musl_glue.o all $PWD/build/tests/calls/probe");
	assert_contains(sh_ok("readelf -l build/bin/tcctl"), "ld-musl");

	setenv("PATH", text_of("%s/build/bin:%s", getenv("HOME"), getenv("PATH")), 1);
	/* The pipe would never end if the daemon kept it. */
	sh_ok("tcctl create --at @0 --grace 0 9>&1 | cat");
	struct job job = job_start("exec tcctl run -c default -- build/tests/calls/probe "
				   "wait_in_a_new_program");
	sh_ok("tcctl wait --sleepers 1");
	ck_assert_int_eq(number_in(sh_json("tcctl advance --json 1d"), "stops"), 2);
	ck_assert_int_eq(job_finish(&job), 0);
	ck_assert_str_eq(sh_ok("tcctl now"), "1970-01-02T00:00:00Z");
}
END_TEST

void test_cases(TCase *tests)
{
	tcase_set_timeout(tests, 600);
	tcase_add_test(tests, an_old_glibc_gets_one_error);
	tcase_add_test(tests, tcctl_builds_and_works_with_musl);
}
