#include "cli/environment.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "clock/binary.h"
#include "clock/instant.h"
#include "clock/items.h"
#include "clock/patcher.h"
#include "clock/place.h"
#include "protocol/executable.h"

#define LIBRARY "libtestclock.so"

static bool loader_of(const char *binary, char loader[TC_LOADER_PATH_SIZE])
{
	int fd = open(binary, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
	if (fd < 0)
		return false;

	bool found = tc_binary_loader(fd, loader);
	close(fd);
	return found;
}

bool tc_environment_takes_musl(const char *binary)
{
	char library[PATH_MAX], loader[TC_LOADER_PATH_SIZE];

	return tc_environment_find_library(true, library, &(struct tc_problem){ 0 }) == 0 &&
	       (loader_of(binary, loader) || loader_of(TC_SHELL, loader)) &&
	       tc_binary_is_musls_loader(loader);
}

int tc_environment_find_library(bool for_musl, char path[PATH_MAX], struct tc_problem *problem)
{
	if (tc_executable_locate(1, for_musl ? "lib/musl/" LIBRARY : "lib/" LIBRARY, path,
				 problem) < 0)
		return -1;
	if (access(path, R_OK) < 0)
		return tc_problem_set(
			problem, TC_FAILED,
			"cannot read %s: %s; it belongs in the lib directory beside this "
			"program's bin, where 'make install' puts it",
			path, strerror(errno));
	/* The loader has no way to quote what separates its lists. */
	if (strchr(path, ':') || (strchr(path, ' ') && strchr(path, ';')))
		return tc_problem_set(
			problem, TC_FAILED,
			"the loader cannot preload %s, because of the '%c' in its path; move "
			"testclock to a directory without one",
			path, strchr(path, ':') ? ':' : ';');
	return 0;
}

/* Puts an item at the front of a variable's colon list, unless it is there already. */
static void prepend(const char *variable, const char *item)
{
	const char *old = getenv(variable);
	size_t length = strlen(item);
	char *joined;

	if (!old || !*old) {
		setenv(variable, item, 1);
	} else if (strncmp(old, item, length) != 0 || (old[length] && old[length] != ':')) {
		if (asprintf(&joined, "%s:%s", item, old) < 0)
			abort();
		setenv(variable, joined, 1);
		free(joined);
	}
}

/* Takes each library whose file's name begins like this out of LD_PRELOAD. */
static void unload(const char *name)
{
	const char *old = getenv("LD_PRELOAD");

	if (!old)
		return;

	char kept[strlen(old) + 1], *end = kept;
	for (struct tc_item item; tc_item_next(&old, ": ", &item);) {
		const char *slash = memrchr(item.text, '/', item.length);

		if (item.length && strncmp(slash ? slash + 1 : item.text, name, strlen(name)) != 0)
			end = mempcpy(stpcpy(end, end == kept ? "" : ":"), item.text, item.length);
	}
	*end = '\0';
	if (end == kept)
		unsetenv("LD_PRELOAD");
	else
		setenv("LD_PRELOAD", kept, 1);
}

/* libfaketime goes too: it would obey FAKETIME a second time, and fake what we take for real. */
void tc_environment_unload(void)
{
	unload(LIBRARY);
	unload("libfaketime");
}

void tc_environment_preload(const char *library)
{
	char directory[PATH_MAX];

	tc_environment_unload();
	/* A space ends an entry of LD_PRELOAD, but not one of the search path. */
	if (strchr(library, ' ')) {
		snprintf(directory, sizeof(directory), "%.*s",
			 (int)(strlen(library) - sizeof(LIBRARY)), library);
		prepend("LD_LIBRARY_PATH", directory);
		library = LIBRARY;
	}
	prepend("LD_PRELOAD", library);
	prepend("ASAN_OPTIONS", TC_ASAN_OPTION);
}

int tc_environment_make_dir_absolute(struct tc_problem *problem)
{
	const char *root = getenv("TESTCLOCK_DIR");
	char here[PATH_MAX], absolute[2 * PATH_MAX];

	if (!root || !*root || *root == '/')
		return 0;
	if (!getcwd(here, sizeof(here)))
		return tc_problem_set(
			problem, TC_FAILED,
			"TESTCLOCK_DIR is relative, and the current directory cannot be "
			"found: %s",
			strerror(errno));
	snprintf(absolute, sizeof(absolute), "%s/%s", here, root);
	setenv("TESTCLOCK_DIR", absolute, 1);
	return 0;
}

void tc_environment_select(const char *clock)
{
	char root[PATH_MAX];

	setenv("TESTCLOCK", clock, 1);
	if (tc_place_root(root) == 0)
		setenv("TESTCLOCK_DIR", root, 1);
}

static bool setuid_follows;

const struct tc_system_clock *tc_environment_system_clock(void)
{
	static struct tc_system_clock system;

	tc_system_clock_read(&system);
	return &system;
}

void tc_environment_adopt_system_clock(const char *selected)
{
	const struct tc_system_clock *system = tc_environment_system_clock();

	if (!tc_system_clock_is(system, selected ? selected : system->name,
				getenv("TESTCLOCK_DIR")))
		return;
	setenv("TESTCLOCK", system->name, 1);
	setenv("TESTCLOCK_DIR", system->root, 1);
	setuid_follows = !tc_system_clock_distrust_for_setuid(system);
}

bool tc_environment_setuid_follows(void)
{
	return setuid_follows;
}

bool tc_environment_find_loader(char path[PATH_MAX])
{
	struct tc_problem ignored;
	char library[PATH_MAX], libcs_loader[TC_LOADER_PATH_SIZE];

	return tc_environment_find_library(false, library, &ignored) == 0 &&
	       snprintf(path, PATH_MAX, "%.*s" TC_LOADER_FILE, (int)(basename(library) - library),
			library) < PATH_MAX &&
	       access(path, X_OK) == 0 && loader_of(path, libcs_loader) &&
	       access(libcs_loader, X_OK) == 0;
}

void tc_environment_keep_real(const char *programs)
{
	if (programs && *programs)
		setenv("TESTCLOCK_REAL", programs, 0);
}

static bool sets_a_clock(const char *assignment)
{
	static const char *const starts[] = {
		"TESTCLOCK=", "FAKETIME=", "FAKETIME_", "DONT_FAKE_MONOTONIC=", "NO_FAKE_STAT=",
	};

	for (size_t i = 0; i < TC_LENGTH(starts); i++)
		if (strncmp(assignment, starts[i], strlen(starts[i])) == 0)
			return true;
	return false;
}

void tc_environment_go_live(void)
{
	tc_environment_unload();

	char **kept = environ;
	for (char **entry = environ; *entry; entry++)
		if (!sets_a_clock(*entry))
			*kept++ = *entry;
	*kept = NULL;
	if (tc_environment_system_clock()->name)
		setenv("TESTCLOCK", "", 1);
}
