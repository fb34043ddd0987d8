/* Whatever changes, `make` gives what a clean build would. The Makefile is the real one; the
 * sources, headers, packages and compilers are miniatures, so that a build takes a moment. */
#include <stdlib.h>

#include "support/harness.h"

static const char miniature[] =
	"mkdir -p preload/{calls,clock} control/{cli,stripe,text,profiles} scripts system packages "
	"tools tests/{unit,support,programs,calls/probe}\n"
	"cp \"$SOURCE\"/{Makefile,LICENSE,README.md} .\n"
	"cp -r \"$SOURCE\"/scripts/{describe-compiler,testclock.pc.in,completions} scripts\n"
	"touch preload/{testclock,clock/libc}.h system/features.h\n"
	"echo 'V1 { global: *; };' >preload/calls/versions.map\n"
	"cp " TC_SOURCE_DIR "/preload/layout.ld preload\n"
	"echo '#define SYSTEM 1' >system/system.h\n"
	"echo '#define OWN 1' >preload/own.h\n"
	"cat >preload/clock/value.c <<'END'\n"
	"#include <system.h>\n"
	"#include \"own.h\"\n"
	"#if __has_include(<optional.h>)\n"
	"int optional = 1;\n"
	"#endif\n"
	"#ifndef FLAG\n"
	"#define FLAG 0\n"
	"#endif\n"
	"int value = SYSTEM + OWN + FLAG;\n"
	"END\n"
	"echo 'int spare = 1;' | tee preload/calls/spare.c >tests/support/spare.c\n"
	"echo 'int part = 1;' >control/text/first.c\n"
	"echo 'int part = 2;' >control/text/second.c\n"
	"echo 'int stripe = 1;' >control/stripe/api.c\n"
	"echo one >control/profiles/p.conf\n"
	"echo '__asm__(\".data; .globl data; data: .incbin \\\"control/profiles/p.conf\\\"\");' "
	">control/profiles/data.c\n"
	"uses() { echo \"extern int $1, value; int main(void) { return $1 + value; }\"; }\n"
	"uses part | tee control/cli/tcctl.c >tests/unit/a_test.c\n"
	"uses data >control/cli/tc-faketime.c\n"
	"uses stripe >control/stripe/main.c\n"
	"echo 'int main(void) { return 0; }' | tee tests/programs/p.c >tests/calls/probe/p.c\n"
	"for name in jansson libconfig check libcurl libmicrohttpd libcrypto; do\n"
	"	printf 'Name: n\\nDescription: d\\nVersion: 1\\n' >packages/$name.pc\n"
	"done\n"
	"printf '#!/bin/sh\\nexec cc -nostdinc -isystem %s/system \"$@\"\\n' $PWD >tools/compiler\n"
	"chmod +x tools/compiler\n";

static void make_miniature(void)
{
	static const char *const cleared[] = { "MAKEFLAGS", "MAKELEVEL", "BUILD",	   "CFLAGS",
					       "CPPFLAGS",  "LDFLAGS",	 "PKG_CONFIG_PATH" };

	sh_ok("set -e; %s", miniature);
	for (size_t i = 0; i < TC_LENGTH(cleared); i++)
		unsetenv(cleared[i]);
	setenv("PKG_CONFIG_LIBDIR", text_of("%s/packages", getenv("HOME")), 1);
	setenv("PATH", text_of("%s/tools:%s", getenv("HOME"), getenv("PATH")), 1);
	setenv("CC", "compiler", 1);
	write_file("flags", "");
}

#define MAKE "make -s -j2 CC_FOR_musl=cross CC_FOR_i686=none CC_FOR_aarch64=none $(<flags) "
#define TIMES "find build -type f -printf '%%p %%T@\\n' | sort"
/* A package's files carry the time at which it was made. */
#define PACKAGED(file) file " && touch -d 2001-01-01 " file

static char *build(void)
{
	return sh_ok(MAKE "test-programs && find build -type f -executable | sort | xargs cksum");
}

static const struct {
	const char *before, *change;
} changes[] = {
	/* Packages */
	{ "mv packages/libcurl.pc .", "mv libcurl.pc packages" },
	{ ":", "rm packages/libcurl.pc" },
	{ ":", "echo 'Cflags: -DFLAG=1' >>packages/jansson.pc" },
	{ ":", "echo 'Libs: -Wl,-z,now' >>packages/check.pc" },
	{ ":", "echo '#define SYSTEM 2' >" PACKAGED("system/system.h") },
	{ ":", ": >" PACKAGED("system/optional.h") },
	{ ": >system/optional.h", "rm system/optional.h" },
	/* Compilers */
	{ ":", "sed -i 's/exec cc/& -DFLAG=1/' " PACKAGED("tools/compiler") },
	{ ":", "cp tools/compiler tools/cross" },
	{ "cp tools/compiler tools/cross", "rm tools/cross" },
	{ "cp tools/compiler tools/cross", "sed -i 's/exec cc/& -nostdlib -lgone/' tools/cross" },
	/* Sources */
	{ ":", "echo 'int part = 3;' >" PACKAGED("control/text/added.c") },
	{ ":", "rm control/text/first.c" },
	{ ":", "rm preload/calls/spare.c" },
	{ ":", "rm tests/support/spare.c" },
	{ ":", "rm tests/programs/p.c tests/unit/a_test.c" },
	{ ":", "rm control/text/first.c && " MAKE
	       "&& echo 'int part = 3;' >" PACKAGED("control/text/first.c") },
	{ ":", "echo '#define OWN 2' >preload/own.h" },
	{ ":", "echo '#define OWN 2' >preload/clock/own.h" },
	{ "echo '#define OWN 2' >preload/clock/own.h", "rm preload/clock/own.h" },
	{ ":", "sed -i s/V1/V2/ preload/calls/versions.map" },
	{ ":", "echo two >control/profiles/p.conf" },
	/* Flags */
	{ ":", "echo CFLAGS=-O0 >flags" },
	{ "echo \"CPPFLAGS=-DFLAG=\\\"'a'\\\"\" >flags", ": >flags" },
	{ ":", "echo LDFLAGS=-s >flags" },
	{ ":", "sed -i 's/-z,nodelete,//' Makefile" },
};

START_TEST(follows_a_change)
{
	make_miniature();
	sh_ok("%s", changes[_i].before);
	const char *before = build();

	sh_ok("%s", changes[_i].change);
	const char *after = build(), *times = sh_ok(TIMES);
	ck_assert_str_ne(after, before);

	build();
	ck_assert_str_eq(sh_ok(TIMES), times);

	sh_ok(MAKE "clean");
	ck_assert_str_eq(after, build());
}
END_TEST

#define AS_SUDO_DOES "env -i PATH=/usr/bin:/bin PKG_CONFIG_LIBDIR=$PKG_CONFIG_LIBDIR "

START_TEST(installs_what_was_built_though_sudo_drops_the_settings)
{
	make_miniature();
	sh_ok("mkdir own && mv packages/libcurl.pc own && "
	      "PKG_CONFIG_PATH=$PWD/own CFLAGS=-O1 make -s LDFLAGS='-Wl,-rpath,\\$$ORIGIN'");
	const char *times = sh_ok(TIMES);

	/* The second time, the first one's header is among the system's. */
	for (int i = 0; i < 2; i++)
		sh_ok(AS_SUDO_DOES "make -s install PREFIX=$PWD/system");
	ck_assert_str_eq(sh_ok(TIMES), times);
	sh_ok("cmp {build,system}/bin/tcctl-stripe");
	sh_ok("cmp control/profiles/p.conf system/share/doc/testclock/p.conf");

	sh_ok(AS_SUDO_DOES "make -s install PREFIX=$PWD/other CFLAGS=-O0");
	ck_assert_int_eq(sh("cmp {system,other}/bin/tcctl").status, 1);
}
END_TEST

void test_cases(TCase *tests)
{
	add_table_test(tests, follows_a_change, changes);
	tcase_add_test(tests, installs_what_was_built_though_sudo_drops_the_settings);
}
