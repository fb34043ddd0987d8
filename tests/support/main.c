/* A test program's main(), and the sandbox around each test. */
#include <libgen.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "support/harness.h"

static char sandboxes[] = "/tmp/tc-test-XXXXXX";
static char **chosen; /* each becomes empty once it is found */

#undef _tcase_add_test
void add_test_if_chosen(TCase *tests, const TTest *test, int signal, int status, int from, int to)
{
	char **name = chosen;

	while (*name && strcmp(*name, test->name) != 0)
		name++;
	if (*name)
		*name = "";
	if (*name || !*chosen)
		_tcase_add_test(tests, test, signal, status, from, to);
}

static bool all_chosen_were_found(void)
{
	char **name = chosen;

	while (*name && !**name)
		name++;
	if (*name)
		fprintf(stderr, "there is no test named %s\n", *name);
	return !*name;
}

/* Removes what earlier tests have left. Check itself kills each test's process group. */
static void clear_away(void)
{
	char *command = text_of(
		"cd %s && for clock in */clocks/*; do [ -d \"$clock\" ] && "
		"TESTCLOCK_DIR=${clock%%/*} timeout 10 tcctl delete --force \"${clock##*/}\"; "
		"done >/dev/null 2>&1; rm -rf %s/*",
		sandboxes, sandboxes);

	if (system(command) != 0)
		fprintf(stderr, "cannot clear away %s\n", sandboxes);
	free(command);
}

static void enter_sandbox(void)
{
	char *sandbox = text_of("%s/%d", sandboxes, getpid());

	clear_away();
	ck_assert_int_eq(mkdir(sandbox, 0755), 0);
	ck_assert_int_eq(chdir(sandbox), 0);
	setenv("HOME", sandbox, 1);
	setenv("TESTCLOCK_DIR", text_of("%s/clocks", sandbox), 1);
}

static void set_environment(const char *program)
{
	static const char *const cleared[] = {
		"TESTCLOCK",
		"TESTCLOCK_CONFIG",
		"TESTCLOCK_STRICT",
		"TESTCLOCK_REAL",
		"TESTCLOCK_HUB",
		"TESTCLOCK_HUB_PASSWORD",
		"TESTCLOCK_HOST",
		"FAKETIME",
		"XDG_CONFIG_HOME",
		"STRIPE_API_KEY",
		"STRIPE_SECRET_KEY",
		"STRIPE_API_BASE",
		"STRIPE_WEBHOOK_SECRET",
		"STRIPE_TEST_CLOCK",
	};
	char path[PATH_MAX];

	/* The program is BUILD/tests/KIND/NAME. */
	if (!realpath(program, path))
		abort();
	const char *build = dirname(dirname(dirname(path)));

	for (size_t i = 0; i < TC_LENGTH(cleared); i++)
		unsetenv(cleared[i]);
	setenv("BUILD", build, 1);
	setenv("SOURCE", TC_SOURCE_DIR, 1);
	setenv("LIB", text_of("%s/lib/libtestclock.so", build), 1);
	/* The system's own programs come before any version manager's. */
	setenv("PATH", text_of("%s/bin:/usr/bin:/bin:/usr/sbin:/sbin:%s", build, getenv("PATH")),
	       1);
	setenv("TZ", "UTC", 1);
	setenv("LC_ALL", "C.UTF-8", 1);
	umask(022);
}

int main(int argc, char **argv)
{
	(void)argc;
	chosen = argv + 1;
	set_environment(argv[0]);
	if (!mkdtemp(sandboxes) || chmod(sandboxes, 0755) < 0) {
		perror(sandboxes);
		return EXIT_FAILURE;
	}

	Suite *suite = suite_create(basename(argv[0]));
	TCase *tests = tcase_create("all");
	tcase_set_timeout(tests, 60);
	tcase_add_checked_fixture(tests, enter_sandbox, NULL);
	test_cases(tests);
	suite_add_tcase(suite, tests);

	SRunner *runner = srunner_create(suite);
	srunner_run_all(runner, CK_ENV);
	int failed = srunner_ntests_failed(runner);
	srunner_free(runner);

	clear_away();
	rmdir(sandboxes);
	return failed || !all_chosen_were_found() ? EXIT_FAILURE : EXIT_SUCCESS;
}
