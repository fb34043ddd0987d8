/* Archivers and build tools under faketime settings, with dates ahead, behind and frozen. */
#include <string.h>

#include "support/harness.h"

/* One file is older than any of the dates, and one is as new as can be. */
#define TREE                                                                                 \
	"mkdir tree; echo old >tree/old; echo new >tree/new; touch -d @900000000 tree/old; " \
	"unset MAKEFLAGS MAKELEVEL SOURCE_DATE_EPOCH; "
/* Lets a second of real time begin, so that whatever depends on it differs. */
#define NEXT_SECOND "s=$(date +%s); while [ $(date +%s) = $s ]; do sleep 0.05; done; "

static const struct {
	const char *wrapper, *year;
} dates[] = {
	{ "tc-faketime -f '2001-06-01 00:00:00'", "2001" },
	{ "tc-faketime -f '2037-06-01 00:00:00'", "2037" },
	{ "tc-faketime 2001-06-01", "2001" },
	{ "tc-faketime 2037-06-01", "2037" },
	{ "tc-faketime -f '@2001-06-01 00:00:00'", "2001" },
	{ "tc-faketime -f '@2037-06-01 00:00:00'", "2037" },
};

enum { FROZEN_DATES = 2 };

/* Each packs `tree` and a file of its own making into `out`, and unpacks that into `back`. */
static const struct {
	const char *tool, *packs, *unpacks;
} archivers[] = {
	{ "tar", "tar --sort=name -cf out -C tree .",
	  "tar -xf out -C back --warning=no-timestamp" },
	{ "zip", "cd tree; zip -qX - made new old >../out", "unzip -q out -d back" },
	{ "gzip", "for f in made new old; do gzip -c tree/$f >$f.gz; done; cat *.gz >out",
	  "cp *.gz back; gunzip -N back/*.gz" },
	{ "rsync",
	  "rm -rf copy; rsync -a tree/ copy; rsync -ai tree/ copy >&2; stat -c %y copy/* >out",
	  "echo made >copy/made; rsync -a copy/ back" },
	{ "mkfs.ext4",
	  "u=11111111-1111-1111-1111-111111111111; truncate -s 4M out; "
	  "mkfs.ext4 -q -U $u -E hash_seed=$u -d tree out",
	  "debugfs -R 'rdump made new old back' out 2>/dev/null" },
};

static void pack(size_t archiver, const char *wrapper)
{
	write_file("pack", text_of("set -e; rm -f out; echo made >tree/made; %s\n",
				   archivers[archiver].packs));

	struct result result = sh("%s sh pack", wrapper);
	ck_assert_str_eq(result.err, "");
	ck_assert_int_eq(result.status, 0);
}

static void prepare(size_t archiver)
{
	require(archivers[archiver].tool, text_of("command -v %s", archivers[archiver].tool));
	sh_ok("%s", TREE "touch tree/made");
}

START_TEST(an_archive_has_the_right_times_and_gives_them_back)
{
	const size_t archiver = _i / TC_LENGTH(dates), date = _i % TC_LENGTH(dates);

	prepare(archiver);
	const char *year = dates[date].year, *own = sh_ok("date -r tree/new +%%Y");

	pack(archiver, dates[date].wrapper);
	/* rsync sets no time that seems right already, so only the oldest is sure to outlast the
	 * run. */
	write_file("unpack", text_of("set -e; %s; date -r back/new +%%Y; date -r back/made +%%Y",
				     archivers[archiver].unpacks));
	ck_assert_str_eq(
		sh_ok("mkdir back; %s sh unpack; stat -c %%Y back/old", dates[date].wrapper),
		text_of("%s\n%s\n900000000", strcmp(own, year) < 0 ? own : year, year));
}
END_TEST

START_TEST(a_frozen_date_gives_the_same_bytes_twice)
{
	const size_t archiver = _i / FROZEN_DATES;
	const char *wrapper = dates[_i % FROZEN_DATES].wrapper;

	prepare(archiver);
	/* An image has the times of reading too, and the first read moves those. */
	pack(archiver, wrapper);
	pack(archiver, wrapper);
	sh_ok("%s", "mv out first; " NEXT_SECOND);
	pack(archiver, wrapper);
	sh_ok("cmp first out");
}
END_TEST

START_TEST(an_autoconf_build_runs_no_generator_again)
{
	require("autoconf and automake", "command -v autoreconf automake");
	write_file("configure.ac",
		   "AC_INIT([p], [1])\nAM_INIT_AUTOMAKE([foreign])\nAC_PROG_CC\n"
		   "AC_CONFIG_HEADERS([config.h])\nAC_CONFIG_FILES([Makefile])\nAC_OUTPUT\n");
	write_file("Makefile.am", "bin_PROGRAMS = p\n");
	write_file("p.c", "#include <stdio.h>\nint main(void) { puts(__DATE__ + 7); }\n");
	sh_ok(TREE "autoreconf -i 2>&1");

	/* Under a frozen date in the past no file is newer than another, which automake insists on.
	 */
	write_file(
		"build",
		text_of("%s./configure -q && make -s ACLOCAL=false AUTOCONF=false AUTOMAKE=false "
			"AUTOHEADER=false && make -q p && ./p",
			_i == 0 ? "NO_FAKE_STAT=1 " : ""));

	struct result result =
		sh("unset MAKEFLAGS MAKELEVEL SOURCE_DATE_EPOCH; %s sh build", dates[_i].wrapper);
	ck_assert_str_eq(result.err, "");
	ck_assert_str_eq(result.out, dates[_i].year);
}
END_TEST

/* The changelog is later than both dates, so that dpkg's own clamping of times hides nothing. */
START_TEST(a_debian_package_builds_to_the_same_bytes_twice)
{
	require("dpkg-dev and fakeroot", "command -v dpkg-buildpackage fakeroot");
	sh_ok("mkdir -p p/debian");
	write_file("p/p.c", "#include <stdio.h>\nint main(void) { puts(__DATE__); }\n");
	write_file("p/debian/changelog",
		   "pkg (1) unstable; urgency=low\n\n  * First.\n\n"
		   " -- A <a@example.org>  Fri, 01 Jan 2038 00:00:00 +0000\n");
	write_file("p/debian/control", "Source: pkg\nMaintainer: A <a@example.org>\n\n"
				       "Package: pkg\nArchitecture: any\nDescription: a test\n");
	write_file("p/debian/rules",
		   "#!/usr/bin/make -f\nclean:\n\trm -rf p debian/tmp debian/files\n"
		   "build: p\nbinary: p\n\tinstall -Dt debian/tmp/usr/bin p\n"
		   "\tgzip <p.c >debian/tmp/usr/p.c.gz\n\tmkdir debian/tmp/DEBIAN\n"
		   "\tdpkg-gencontrol\n\tdpkg-deb -b debian/tmp ..\n");

	const char *build = text_of("chmod +x p/debian/rules; unset MAKEFLAGS MAKELEVEL; "
				    "(cd p; %s dpkg-buildpackage -b -d -uc -rfakeroot >&2)",
				    dates[_i].wrapper);
	sh_ok("%s && mv pkg_1_*.deb first", build);
	sh_ok("%s%s && cmp first pkg_1_*.deb", NEXT_SECOND, build);
	assert_contains(sh_ok("dpkg-deb -c first | grep bin/p"),
			text_of("%s-06-01 00:00", dates[_i].year));
}
END_TEST

void test_cases(TCase *tests)
{
	tcase_add_loop_test(tests, an_archive_has_the_right_times_and_gives_them_back, 0,
			    TC_LENGTH(archivers) * TC_LENGTH(dates));
	tcase_add_loop_test(tests, a_frozen_date_gives_the_same_bytes_twice, 0,
			    TC_LENGTH(archivers) * FROZEN_DATES);
	add_table_test(tests, an_autoconf_build_runs_no_generator_again, dates);
	tcase_add_loop_test(tests, a_debian_package_builds_to_the_same_bytes_twice, 0,
			    FROZEN_DATES);
}
