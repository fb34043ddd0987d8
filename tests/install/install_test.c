/* What `make install` and `make deb` give works with the checkout gone. */
#include "install/main_job.h"
#include "support/harness.h"

static const char *const installed[] = {
	"bin/tcctl",
	"bin/tc-faketime",
	"lib/libtestclock.so",
	"include/testclock.h",
	"lib/pkgconfig/testclock.pc",
	"share/man/man1/tcctl.1*",
	"share/man/man1/tc-faketime.1*",
	"share/man/man5/testclock.conf.5*",
	"share/bash-completion/completions/tcctl",
	"share/zsh/*/_tcctl",
#ifdef TC_HAVE_HUB
	"bin/tcctl-hub",
#endif
#ifdef TC_HAVE_STRIPE
	"bin/tcctl-stripe",
	"share/man/man1/tcctl-stripe.1*",
#endif
};

static void assert_works_from(const char *prefix)
{
	for (size_t i = 0; i < TC_LENGTH(installed); i++)
		sh_ok("ls %s/%s", prefix, installed[i]);
	ck_assert_str_eq(sh_ok("PATH=$PWD/%s/bin:/usr/bin:/bin; %s", prefix, MAIN_JOB),
			 MAIN_JOB_PRINTS);
}

#define MAKE "env -u MAKEFLAGS -u BUILD make -s -j2 -C checkout CFLAGS=-O0 "

START_TEST(installs_from_a_clone_and_as_a_package)
{
	require("a git checkout", "git -c safe.directory='*' -C \"$SOURCE\" rev-parse HEAD");
	require("dpkg-dev", "command -v dpkg-shlibdeps");
	sh_ok("git config --global safe.directory '*' && git clone -q \"file://$SOURCE\" checkout");

	sh_ok(MAKE "install DESTDIR=\"$PWD/a stage\" && " MAKE
		   "uninstall DESTDIR=\"$PWD/a stage\"");
	ck_assert_str_eq(sh_ok("find 'a stage' ! -type d"), "");
	sh_ok(MAKE "install PREFIX=$PWD/prefix && " MAKE
		   "deb && mv checkout/build/*.deb testclock.deb");
	sh_ok("rm -r checkout && dpkg-deb -x testclock.deb unpacked");

	assert_works_from("prefix");
	sh_ok("prefix/bin/tcctl delete demo");
	assert_works_from("unpacked/usr");
	sh_ok("export PKG_CONFIG_PATH=prefix/lib/pkgconfig && ls \"$(pkg-config --variable=preload "
	      "testclock)\" && "
	      "echo '#include <testclock.h>' | cc $(pkg-config --cflags testclock) -fsyntax-only "
	      "-x c -");

	assert_contains(sh_ok("dpkg-deb -f testclock.deb Depends"), "libjansson");
	require("Debian's faketime", "dpkg -L faketime libfaketime");
	ck_assert_str_eq(sh_ok("dpkg -L faketime libfaketime | while read -r path; do [ ! -f "
			       "\"unpacked$path\" ] || echo \"$path\"; done"),
			 "");
}
END_TEST

void test_cases(TCase *tests)
{
	tcase_set_timeout(tests, 600);
	tcase_add_test(tests, installs_from_a_clone_and_as_a_package);
}
