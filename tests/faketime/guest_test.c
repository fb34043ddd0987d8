/* Faketime settings in programs that read the clock at awkward moments, or cannot follow it. */
#include "support/harness.h"

#define DATE "'2020-01-01 13:00:00'"
#define IN_PARIS "export TZ=Europe/Paris; "
#define FROZEN "tc-faketime -f " DATE " "
#define NOON_UTC "1577880000"
#define JEMALLOC "$(echo /usr/lib/*/libjemalloc.so.2)"
#define PRINTS_TIME                                                                       \
	"echo 'int main(void) { printf(\"%lld\", (long long)time(0)); }' | cat <(printf " \
	"'#include <%s.h>\\n' stdio time) - >main.c; "

static const struct {
	const char *needs, *line;
} guests[] = {
	{ "test -e " JEMALLOC, "FAKETIME=" DATE " LD_PRELOAD=" JEMALLOC ":$LIB date +%s" },
	{ "test -e " JEMALLOC,
	  "echo " DATE " >.faketimerc; FAKETIME_NO_CACHE=1 LD_PRELOAD=$LIB:" JEMALLOC " date +%s" },
	{ "command -v redis-server",
	  FROZEN "sh -c 'redis-server --version >/dev/null && date +%s'" },
	{ "command -v gcc", PRINTS_TIME "gcc -fsanitize=address main.c && " FROZEN "./a.out" },
	{ "command -v clang", PRINTS_TIME "clang -fsanitize=address main.c && " FROZEN "./a.out" },
	{ "true",
	  "echo 'long time(long *), early; __attribute__((constructor)) void f(void) { early = "
	  "time(0); }' | cc -shared -fPIC -xc - -o libearly.so && echo 'extern long early; "
	  "int printf(const char *, ...); int main(void) { printf(\"%ld\", early); }' | cc "
	  "-xc - -L. -learly -Wl,-rpath,. && " FROZEN "./a.out" },
	{ "true",
	  "TZ=UTC FAKETIME_NO_CACHE=1 tc-faketime -f +0 $BUILD/tests/programs/restless_reader" },
	/* The first read comes from the allocator, within a setenv() before our constructor. */
	{ "true", PRINTS_TIME
	  "echo 'long time(long *); void *__libc_malloc(unsigned long); int setenv(const char *, "
	  "const char *, int); void *malloc(unsigned long n) { time(0); return __libc_malloc(n); } "
	  "__attribute__((constructor)) void f(void) { setenv(\"A\", \"\", 1); }' | cc -shared "
	  "-fPIC -xc - -o libearly.so && cc main.c -Wl,--no-as-needed -L. -learly -Wl,-rpath,. "
	  "&& " FROZEN "./a.out" },
};

START_TEST(sees_the_date)
{
	require(guests[_i].needs, guests[_i].needs);

	struct result result = sh(IN_PARIS "%s", guests[_i].line);
	ck_assert_str_eq(result.err, "");
	ck_assert_str_eq(result.out, NOON_UTC);
	ck_assert_int_eq(result.status, 0);
}
END_TEST

static const struct {
	const char *needs, *makes, *cause;
} bypasses[] = {
	{ "true", PRINTS_TIME "cc -static main.c -o real" UNPATCHABLE("real"),
	  "statically linked" },
	{ "test $(id -u) = 0", "cp /bin/true real; chown 65534 real; chmod u+s real", "setuid" },
	{ "command -v i686-linux-gnu-gcc", PRINTS_TIME "i686-linux-gnu-gcc main.c -o real",
	  "another architecture" },
};

START_TEST(warns_of_a_program_that_would_see_real_time)
{
	require(bypasses[_i].needs, bypasses[_i].needs);
	sh_ok("%s; echo \"#!$PWD/real\" >script; chmod +x script", bypasses[_i].makes);
	assert_contains(sh(FROZEN "./real").err, bypasses[_i].cause);

	struct result strict = sh("TESTCLOCK_STRICT=1 " FROZEN "./script");
	assert_contains(strict.err, bypasses[_i].cause);
	ck_assert_int_eq(strict.status, 125);
}
END_TEST

void test_cases(TCase *tests)
{
	add_table_test(tests, sees_the_date, guests);
	add_table_test(tests, warns_of_a_program_that_would_see_real_time, bypasses);
}
