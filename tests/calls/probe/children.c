/* Children that are given a cleared environment, by every call that starts one. */
#include <fcntl.h>
#include <spawn.h>

#include "probe.h"

/* One is a list that the library has to add to. */
static char *given[] = { "A=it's", "ASAN_OPTIONS=", "Z=", NULL };
static char now[32];

/* The arguments for a step, which tell it the time. */
static char **words_for(char *step)
{
	static char *words[4];

	snprintf(now, sizeof(now), "%lld", (long long)time(NULL));
	return memcpy(words, (char *[]){ program, step, now, NULL }, sizeof(words));
}

STEP(check_time)
{
	CHECK(llabs(time(NULL) - strtoll(arguments[0], NULL, 10)) < 60);
	CHECK(!getenv("TESTCLOCK") && !getenv("TESTCLOCK_DIR") && !getenv("LD_PRELOAD"));
}

static void check_environment(char **wanted)
{
	char shown[4096] = "", *entry = shown, **third_argument = arguments + 2;
	ssize_t length = read(open("/proc/self/environ", O_RDONLY), shown, sizeof(shown) - 1);

	check_time();
	CHECK(environ == third_argument);
	for (char **found = environ; *found || *wanted; found++, wanted++) {
		CHECK(*found && *wanted && strcmp(*found, *wanted) == 0);
		CHECK(strcmp(entry, *wanted) == 0);
		entry += strlen(entry) + 1;
	}
	while (entry < shown + length)
		EQUAL(*entry++, 0);
}

STEP(check_given)
{
	check_environment(given);
}

STEP(check_empty)
{
	check_environment((char *[]){ NULL });
}

STEP(check_and_go_on)
{
	check_given();
	CHECK(execv(program, words_for("check_given")) == 0);
}

SCRIPT(by_execve)
{
	CHECK(execve(program, words_for("check_given"), given) == 0);
}

SCRIPT(by_execle)
{
	CHECK(execle(program, program, "check_given", words_for("")[2], (char *)NULL, given) == 0);
}

SCRIPT(by_execvpe)
{
	char *name = strrchr(program, '/');

	setenv("PATH", strndup(program, (size_t)(name - program)), 1);
	CHECK(execvpe(name + 1, words_for("check_given"), given) == 0);
}

SCRIPT(by_fexecve)
{
	CHECK(fexecve(open(program, O_RDONLY), words_for("check_given"), given) == 0);
}

SCRIPT(by_system_call)
{
	CHECK(syscall(SYS_execve, program, words_for("check_empty"), NULL) == 0);
}

SCRIPT(by_system_call_at)
{
	CHECK(syscall(SYS_execveat, AT_FDCWD, program, words_for("check_given"), given, 0) == 0);
}

SCRIPT(by_execvp_after_clearenv)
{
	clearenv();
	CHECK(execvp(program, words_for("check_empty")) == 0);
}

SCRIPT(by_execl_with_no_environ)
{
	environ = NULL;
	CHECK(execl(program, program, "check_empty", words_for("")[2], (char *)NULL) == 0);
}

SCRIPT(by_posix_spawn)
{
	pid_t child;

	EQUAL(posix_spawn(&child, program, NULL, NULL, words_for("check_given"), given), 0);
	EQUAL(status_of(child), 0);
	EQUAL(posix_spawnp(&child, program, NULL, NULL, words_for("check_and_go_on"), given), 0);
	EQUAL(status_of(child), 0);
}

SCRIPT(by_vfork)
{
	char **words = words_for("check_and_go_on"), *before[LENGTH(given)];

	memcpy(before, given, sizeof(given));
	/* NOLINTNEXTLINE(clang-analyzer-security.insecureAPI.vfork): it is what is tested */
	pid_t child = vfork();
	if (child == 0) {
		execve(program, words, given);
		_exit(EXIT_FAILURE);
	}
	EQUAL(status_of(child), 0);
	for (size_t i = 0; i < LENGTH(given); i++)
		CHECK(given[i] == before[i]);
	CHECK(strcmp(given[1], "ASAN_OPTIONS=") == 0);
}

SCRIPT(a_failed_exec_gives_its_own_error)
{
	FAILS(execve("/no/such/file", words_for(""), given), ENOENT);
	FAILS(execve("/", words_for(""), given), EACCES);
	FAILS(execvpe("no-such-command", words_for(""), given), ENOENT);
	FAILS(syscall(SYS_execve, NULL, words_for(""), given), EFAULT);
}

/* Only where the shell is built for the probe's target. */
STEP(by_the_shell)
{
	char command[4096], line[64] = "";

	snprintf(command, sizeof(command),
		 "'%s' check_time %s && echo \"$0,$#,$A,${ASAN_OPTIONS-unset}\"; exit 3", program,
		 words_for("")[2]);
	environ = given;

	/* NOLINTBEGIN(cert-env33-c): they are what is tested */
	FILE *output = popen(command, "r");
	CHECK(output && fgets(line, sizeof(line), output));
	CHECK(strcmp(line, "sh,0,it's,\n") == 0);
	EQUAL(pclose(output), 3 << 8);
	clearenv();
	EQUAL(system(command), 3 << 8);
	CHECK(system(NULL) != 0);
	/* NOLINTEND(cert-env33-c) */
}
