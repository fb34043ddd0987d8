#include "engine/child.h"

#include <fcntl.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/stat.h>
#include <unistd.h>

#include "clock/binary.h"
#include "clock/buffer.h"
#include "clock/items.h"
#include "clock/patcher.h"
#include "clock/policy.h"
#include "engine/clock.h"
#include "engine/helpers.h"
#include "engine/program.h"
#include "engine/sandbox.h"

#define LOAD_PREFIX TC_LOAD_VARIABLE "="

static bool leaves_alone;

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

static bool is_by_descriptor(const struct tc_child *child)
{
	return child->dir != AT_FDCWD && *child->path != '/';
}

static bool locate(const struct tc_child *child, char *path, size_t size)
{
	struct tc_buffer line = tc_buffer_in(path, size);

	if (child->searched && !strchr(child->path, '/'))
		return search(child->path, path, size);
	if (is_by_descriptor(child)) {
		tc_buffer_add(&line, "/proc/self/fd/");
		tc_buffer_add_number(&line, (uint64_t)child->dir);
		tc_buffer_add(&line, *child->path ? "/" : "");
	}
	tc_buffer_add(&line, child->path);
	return !line.cut;
}

/* Follows #! lines, and leaves in `path` the binary that would run. */
static enum tc_obstacle examine(char *path, bool *has_sections)
{
	for (int i = 0; i <= TC_MOST_INTERPRETERS; i++) {
		char line[TC_SCRIPT_LINE_SIZE];
		int fd = tc_sys_open(AT_FDCWD, path, O_RDONLY | O_NONBLOCK);
		if (fd < 0)
			break;

		const char *words = tc_binary_script_line(fd, line);
		enum tc_obstacle obstacle = words ? TC_NO_OBSTACLE : tc_binary_examine(fd, path);
		*has_sections = obstacle && tc_binary_has_sections(fd);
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

/* No more than it takes, since this may be a signal handler's small stack. */
static size_t path_size(const struct tc_child *child)
{
	return strnlen(child->path, PATH_MAX) + TC_SCRIPT_LINE_SIZE +
	       (child->searched ? strnlen(search_path(), PATH_MAX) : 0) +
	       (is_by_descriptor(child) ? PATH_MAX : 0);
}

static const char *find_loader(void)
{
	static char path[PATH_MAX];

	return tc_helper_path(TC_LOADER_FILE, path) ? path : NULL;
}

/* A descriptor may not outlive the exec, so the loader needs a path without one. */
static bool locate_for_loader(const struct tc_child *child, char *path, size_t size)
{
	const struct tc_child directory = { .dir = child->dir, .path = "" };
	char link[32];

	if (!is_by_descriptor(child))
		return locate(child, path, size);
	locate(&directory, link, sizeof(link));

	long length = tc_sys(SYS_readlinkat, AT_FDCWD, link, path, PATH_MAX);
	if (length > 0)
		stpcpy(stpcpy(path + length, *child->path ? "/" : ""), child->path);
	return length > 0;
}

static bool is_for_loader(const struct tc_child *child)
{
	size_t size = path_size(child);
	char path[size];
	bool has_sections = false;

	/* A privileged program that has checked a file and runs it by its descriptor means that
	 * file. */
	if (is_by_descriptor(child) && getauxval(AT_SECURE))
		return false;
	return child->argv && strnlen(child->path, PATH_MAX) < PATH_MAX &&
	       locate_for_loader(child, path, size) && may_execute(path) &&
	       examine(path, &has_sections) == TC_IS_STATIC && has_sections && may_execute(path) &&
	       !tc_binary_privileges(path) && getuid() == geteuid() && getgid() == getegid() &&
	       find_loader();
}

static bool check_child(const struct tc_child *child, struct tc_child_environment *plan)
{
	const char *called = child->argv && child->argv[0] ? child->argv[0] : child->path;
	const char *real = tc_child_environment_value(plan, TC_VAR_REAL);
	size_t size = path_size(child);
	char path[size];

	/* With its environment whole, a program that merely ignores the library passes it on. So
	 * the usual exec costs one look at the file's mode. */
	if (!locate(child, path, size) || (!plan->text_size && !tc_binary_privileges(path)) ||
	    !may_execute(path))
		return true;

	enum tc_obstacle obstacle = examine(path, &(bool){ false });
	if (!obstacle && plan->text_size)
		obstacle = examine_parent();
	if (!obstacle)
		return true;
	plan->text_size = 0;
	if (tc_variables.setuid_follows && tc_binary_is_privileged(obstacle))
		return true;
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

	bool is_checked = (plan->has_library || tc_variables.preloaded_everywhere) && child->path &&
			  !leaves_alone && sandbox_allows_checking();
	if (leaves_alone)
		plan->text_size = 0;
	if (is_checked && is_for_loader(child))
		plan->load_size = sizeof(LOAD_PREFIX) + path_size(child);

	bool allowed =
		!is_checked || !plan->on_clock || plan->load_size || check_child(child, plan);
	errno = saved;
	return allowed;
}

char *const *tc_child_build(struct tc_child *child, const struct tc_child_environment *plan,
			    char **envp, char *text)
{
	char *const *built = tc_child_environment_build(plan, envp, text);
	char *entry = text + plan->text_size;
	const char *loader = plan->load_size ? find_loader() : NULL;
	size_t count = 0;

	if (!loader || !locate_for_loader(child, stpcpy(entry, LOAD_PREFIX), path_size(child)))
		return built;
	for (; built[count]; count++)
		envp[count] = built[count];
	envp[count++] = entry;
	envp[count] = NULL;
	child->path = loader;
	return envp;
}

void tc_child_leave_alone(void)
{
	leaves_alone = true;
}
