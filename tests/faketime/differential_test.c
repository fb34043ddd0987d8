/* The same command lines through Debian's faketime and through ours. */
#include "support/harness.h"

#define DATE "'2020-01-01 12:00:00'"
#define FROM_DATE "'@2020-01-01 12:00:00'"
/* Prints how many whole hours the clock is ahead, to the nearest. */
#define HOURS_AHEAD "perl -e 'printf \"%.0f\", (time - shift) / 3600' $(date +%s)"
#define MINUTE "date '+%F %R'"
#define READS "perl -e 'print join \" \", map { time < 1.6e9 ? \"fake\" : \"real\" } 1..4'"
/* Under a high rate: whether monotonic time keeps up with 1,000 s of wall time. */
#define MONOTONIC                                                                 \
	"perl -MTime::HiRes=clock_gettime -e '$m = clock_gettime(1); $t = time; " \
	"1 while time < $t + 1000; print clock_gettime(1) - $m > 500 ? \"fake\" : \"real\"'"
#define PERL_AND_DATE                                                 \
	"sh -c 'perl -e \"print time < 1.6e9 ? q(fake) : q(real)\"; " \
	"[ $(date +%Y) = 2020 ] && echo ,fake || echo ,real'"

/* `faketime` and $FAKE_LIB are those of one and then of the other. */
static const struct {
	const char *line, *prints;
} lines[] = {
	{ "faketime " DATE " " MINUTE, "2020-01-01 12:00" },
	{ "faketime -m '2020-01-01 12:00 +06:00' " MINUTE, "2020-01-01 06:00" },
	{ "faketime @1000000000 date +%F", "2001-09-09" },
	{ "TZ=Asia/Tokyo faketime " DATE " date -u +%R", "03:00" },
	{ "faketime 'last Friday 5 pm' date '+%a %H'", "Fri 17" },
	{ "faketime '+1 day' " HOURS_AHEAD, "24" },
	{ "faketime -120minutes " HOURS_AHEAD, "-2" },
	{ "printf '#!/bin/sh\\necho 1000000000' >d; chmod +x d; faketime --date-prog ./d " DATE
	  " date +%F",
	  "2001-09-09" },
	{ "faketime " DATE " sh -c \"sh -c 'date +%F'\"", "2020-01-01" },
	{ "faketime " DATE " printf '%s,' -f --help 'a b' ''", "-f,--help,a b,," },
	{ "faketime " DATE " sh -c 'exit 7'; echo $?", "7" },
	{ "echo input | faketime " DATE " cat", "input" },
	{ "LD_PRELOAD=libresolv.so.2 faketime -f +0 grep -c -m1 libresolv /proc/self/maps", "1" },
	{ "faketime -f " DATE " sh -c 'sleep 0.05; date +%s.%N'", "1577880000.000000000" },
	{ "faketime -f '2020-01-01 12:00:00.5' date +%s.%N", "1577880000.500000000" },
	{ "TZ=Europe/Paris faketime -f " DATE " date +%s", "1577876400" },
	{ "faketime -f " FROM_DATE " " MINUTE, "2020-01-01 12:00" },
	{ "faketime -f +7200 " HOURS_AHEAD, "2" },
	{ "faketime -f -180m " HOURS_AHEAD, "-3" },
	{ "faketime -f +1.5d " HOURS_AHEAD, "36" },
	{ "faketime -f -1y " HOURS_AHEAD, "-8760" },
	{ "timeout 30 faketime -f '+0 x1000' perl -e '$t = time; sleep 100; print time - $t >= "
	  "100'",
	  "1" },
	{ "faketime -f '@2020-01-01 12:00:00 i2.0' perl -e '@t = (time, time); print $t[1] - "
	  "$t[0]'",
	  "2" },
	{ "faketime -f '+1y i2,0' sh -c 'a=$(date +%s); b=$(date +%s); echo $((b - a))'", "2" },
	{ "TZ=Europe/Paris faketime -f '2020-01-01 12:00:00 CET' date +%s", "1577876400" },
	{ "faketime -f '2020-01-01 12:00:00 +0000 UTC' date +%s", "1577880000" },
	{ "faketime -f '2020-01-01 12:00:00 # noon' date +%s", "1577880000" },
	{ "faketime -f +1.8e+04 " HOURS_AHEAD, "5" },
	{ "faketime --version | grep -o 'faketime: Version'", "faketime: Version" },
	{ "FAKETIME_FMT=%s faketime -f 1000000000 date +%s", "1000000000" },
	{ "FAKETIME_FMT=%d.%m.%Y-%T faketime -f @31.01.2020-10:00:00 " MINUTE, "2020-01-31 10:00" },
	{ "touch -d '2020-01-01 12:00:30' f; FAKETIME_FOLLOW_FILE=f faketime -f % " MINUTE,
	  "2020-01-01 12:00" },
	{ "faketime -f '+0 x100000' " MONOTONIC, "fake" },
	{ "faketime --exclude-monotonic -f '+0 x100000' " MONOTONIC, "real" },
	{ "FAKETIME_DONT_FAKE_MONOTONIC=1 faketime -f '+0 x100000' " MONOTONIC, "real" },
	{ "DONT_FAKE_MONOTONIC=1 faketime -f '+0 x100000' " MONOTONIC, "real" },
	{ "FAKETIME_SKIP_CMDS=ls,perl faketime -f " DATE " " PERL_AND_DATE, "real,fake" },
	{ "FAKETIME_SKIP_CMDS=perl faketime -f " DATE
	  " perl -e 'print time < 1.6e9 ? q(fake,) : q(real,), `date +%Y`'",
	  "real,2020" },
	{ "FAKETIME_ONLY_CMDS=ls,perl faketime -f " DATE " " PERL_AND_DATE, "fake,real" },
	{ "FAKETIME_ONLY_CMDS=perls faketime -f " DATE " " READS, "real real real real" },
	{ "FAKETIME_START_AFTER_NUMCALLS=4 faketime -f " DATE " " READS, "real real fake fake" },
	{ "FAKETIME_STOP_AFTER_NUMCALLS=3 faketime -f " DATE " " READS, "fake real real real" },
	{ "FAKETIME_START_AFTER_SECONDS=100 faketime -f " DATE " " READS, "real real real real" },
	{ "FAKETIME_STOP_AFTER_SECONDS=100 faketime -f " DATE " " READS, "fake fake fake fake" },
	{ "FAKETIME_STOP_AFTER_SECONDS=1 faketime -f " DATE
	  " perl -e 'select undef, undef, undef, 0.05 while time < 1.6e9 && $n++ < 600; print time "
	  "< 1.6e9 ? q(fake) : q(real)'",
	  "real" },
	{ "FAKETIME_DISABLE_SHM=1 faketime -f " DATE " date +%Y 2>&1", "2020" },
	{ "LD_PRELOAD=$FAKE_LIB FAKETIME=" DATE " date +%s", "1577880000" },
	{ "LD_PRELOAD=$FAKE_LIB " READS, "real real real real" },
	{ "printf '# a\\n; b\\n2020-01-01 12:00:00\\n' >.faketimerc; LD_PRELOAD=$FAKE_LIB date +%Y",
	  "2020" },
	{ "echo " DATE " >.faketimerc; LD_PRELOAD=$FAKE_LIB FAKETIME_TIMESTAMP_FILE=none date +%Y",
	  "2020" },
	{ "echo +1y >.faketimerc; echo " DATE " >t; LD_PRELOAD=$FAKE_LIB FAKETIME_TIMESTAMP_FILE=t "
	  "date +%Y",
	  "2020" },
	{ "echo +1y >t; LD_PRELOAD=$FAKE_LIB FAKETIME_TIMESTAMP_FILE=t FAKETIME=" DATE " date +%Y",
	  "2020" },
	{ "FAKETIME_NO_CACHE=1 faketime -f +0 perl -e '$ENV{FAKETIME} = \"2020-01-01 12:00:00\"; "
	  "print time'",
	  "1577880000" },
	{ "faketime -f " DATE " perl -e '$ENV{FAKETIME} = \"+0\"; print time'", "1577880000" },
	{ "faketime soon true >/dev/null 2>&1; echo $?", "1" },
	{ "faketime -f soon date 2>/dev/null; echo $?", "1" },
	{ "faketime -f +1d >/dev/null 2>&1; echo $?", "1" },
};

START_TEST(does_what_faketime_does)
{
	static const char *const setups[] = {
		"FAKE_LIB=$(echo /usr/lib/*/faketime/libfaketime.so.1)",
		"FAKE_LIB=$LIB; ln -s \"$BUILD/bin/tc-faketime\" faketime; PATH=$PWD:$PATH",
	};

	require("Debian's faketime", "test -x /usr/bin/faketime && command -v perl python3");
	for (size_t i = 0; i < TC_LENGTH(setups); i++) {
		const char *out = sh_ok("%s; %s", setups[i], lines[_i].line);

		ck_assert_str_eq(text_of("%s: %s", i ? "ours" : "theirs", out),
				 text_of("%s: %s", i ? "ours" : "theirs", lines[_i].prints));
	}
}
END_TEST

void test_cases(TCase *tests)
{
	add_table_test(tests, does_what_faketime_does, lines);
}
