#include "engine/child.h"

#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "clock/binary.h"
#include "clock/buffer.h"
#include "clock/items.h"
#include "clock/policy.h"
#include "engine/clock.h"
#include "engine/program.h"
#include "engine/sandbox.h"

enum { MOST_INTERPRETERS = 4 }; /* as in the kernel */

static bool may_execute(const char *path)
{
	struct stat file;

	return tc_sys(SYS_faccessat, AT_FDCWD, path, X_OK) == 0 && stat(path, &file) == 0 &&
	       S_ISREG(file.st_mode);
}

static const char *search_path(void)
{
	const char *search = tc_environment_value(environ, "PATH");

	return search ? search : "/usr/local/bin:/bin:/usr/bin";
}

static bool search(const char *name, char *path, size_t size)
{
	const char *rest = search_path();

	for (struct tc_item dir; tc_item_next(&rest, ":", &dir);) {
		if (dir.length + strlen(name) + 2 > size)
			continue;
		stpcpy(stpcpy(mempcpy(path, dir.text, dir.length), dir.length ? "/" : ""), name);
		if (may_execute(path))
			return true;
	}
	return false;
}

static bool locate(const struct tc_child *child, char *path, size_t size)
{
	struct tc_buffer line = tc_buffer_in(path, size);

	if (child->searched && !strchr(child->path, '/'))
		return search(child->path, path, size);
	if (child->dir != AT_FDCWD && *child->path != '/') {
		tc_buffer_add(&line, "/proc/self/fd/");
		tc_buffer_add_number(&line, (uint64_t)child->dir);
		tc_buffer_add(&line, *child->path ? "/" : "");
	}
	tc_buffer_add(&line, child->path);
	return !line.cut;
}

/* Follows #! lines, and leaves in `path` the binary that would run. */
static enum tc_obstacle examine(char *path)
{
	for (int i = 0; i <= MOST_INTERPRETERS; i++) {
		char line[TC_SCRIPT_LINE_SIZE];
		int fd = tc_sys_open(AT_FDCWD, path, O_RDONLY | O_NONBLOCK);
		if (fd < 0)
			break;

		const char *words = tc_binary_script_line(fd, line);
		enum tc_obstacle obstacle = words ? TC_NO_OBSTACLE : tc_binary_examine(fd, path);
		tc_sys_close(fd);
		if (obstacle)
			return obstacle;
		if (!words)
			break;
		words += strspn(words, " \t");
		*(char *)mempcpy(path, words, strcspn(words, " \t")) = '\0';
	}
	return tc_binary_privileges(path);
}

/* What the loader would complain of, or leave in the child's sight, if we added to it. */
static enum tc_obstacle examine_parent(void)
{
	if (getuid() != geteuid() || getgid() != getegid())
		return TC_IDS_DIFFER;
	if (tc_sys(SYS_faccessat, AT_FDCWD, tc_variables.library, R_OK) < 0)
		return TC_LIBRARY_OUT_OF_REACH;
	return TC_NO_OBSTACLE;
}

/* The calls that libc makes for us here. */
static bool sandbox_allows_checking(void)
{
#if __SIZEOF_LONG__ == 8
	static const long calls[] = { SYS_getuid,  SYS_geteuid, SYS_getgid,
				      SYS_getegid, SYS_statfs,	SYS_newfstatat };
#else
	static const long calls[] = { SYS_getuid32,  SYS_geteuid32, SYS_getgid32,
				      SYS_getegid32, SYS_statfs64,  SYS_statx };
#endif

	for (size_t i = 0; i < TC_LENGTH(calls); i++)
		if (!tc_sandbox_allows(calls[i], (long[6]){ 0 }))
			return false;
	return true;
}

static bool check_child(const struct tc_child *child, struct tc_child_environment *plan)
{
	const char *called = child->argv && child->argv[0] ? child->argv[0] : child->path;
	const char *real = tc_child_environment_value(plan, TC_VAR_REAL);
	/* No more than it takes, since this may be a signal handler's small stack. */
	size_t size = strnlen(child->path, PATH_MAX) + TC_SCRIPT_LINE_SIZE +
		      (child->searched ? strnlen(search_path(), PATH_MAX) : 0);
	char path[size];

	/* With its environment whole, a program that merely ignores the library passes it on. So
	 * the usual exec costs one look at the file's mode. */
	if (!locate(child, path, size) || (!plan->text_size && !tc_binary_privileges(path)) ||
	    !may_execute(path))
		return true;

	enum tc_obstacle obstacle = examine(path);
	if (!obstacle && plan->text_size)
		obstacle = examine_parent();
	if (!obstacle)
		return true;
	plan->text_size = 0;
	if (tc_path_in(real, child->path) || tc_path_in(real, called) || tc_path_in(real, path))
		return true;

	bool strict = tc_is_strict(tc_child_environment_value(plan, TC_VAR_STRICT));
	tc_warn("'", *child->path ? child->path : called,
		strict ? "' is not run, as it would see real time: " : "' sees real time: ", path,
		" ", tc_binary_cause(obstacle), NULL);
	return !strict;
}

bool tc_child_prepare(const struct tc_child *child, char *const envp[],
		      struct tc_child_environment *plan)
{
	int saved = errno;

	/* An earlier library's constructor may be what starts the child. */
	tc_clock_of_process();
	tc_child_environment_plan(plan, envp);

	bool allowed = !plan->on_clock || !child->path || !sandbox_allows_checking() ||
		       check_child(child, plan);
	errno = saved;
	return allowed;
}
