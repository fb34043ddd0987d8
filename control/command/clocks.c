#include "command/clocks.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "clock/buffer.h"
#include "clock/instant.h"
#include "clock/place.h"
#include "command/options.h"

#define MAX_NAMES_SHOWN 10

bool tc_clocks_has_files(const char *name)
{
	static const char *const files[] = { TC_PAGE_FILE, TC_TABLE_FILE, TC_SOCKET_FILE };
	int dir = tc_place_open(name);
	bool found = false;
	struct stat file;

	if (dir < 0)
		return false;
	for (size_t i = 0; !found && i < TC_LENGTH(files); i++)
		found = fstatat(dir, files[i], &file, AT_SYMLINK_NOFOLLOW) == 0;
	close(dir);
	return found;
}

static int is_clock(const struct dirent *entry)
{
	return tc_clocks_has_files(entry->d_name);
}

static int explain_root(int error, struct tc_problem *problem)
{
	char root[PATH_MAX];

	if (tc_place_root(root) < 0 || error == -ENAMETOOLONG)
		return tc_problem_set(problem, TC_FAILED, "TESTCLOCK_DIR is too long a path");
	return tc_problem_set(
		problem, TC_FAILED,
		"cannot use %s for clocks: %s; set TESTCLOCK_DIR to a directory of your own", root,
		error == -EPERM ? "it is a link, or another user's" : strerror(-error));
}

/* Returns 0 or -errno. */
static int check_root(void)
{
	int root = tc_place_open_root();

	return root < 0 ? root : close(root);
}

json_t *tc_clocks_names(struct tc_problem *problem)
{
	char root[PATH_MAX];
	struct dirent **entries = NULL;
	int count = check_root();

	if (count == 0 && (count = tc_place_root(root)) == 0 &&
	    (count = scandir(root, &entries, is_clock, alphasort)) < 0)
		count = -errno;
	if (count < 0 && count != -ENOENT) {
		explain_root(count, problem);
		return NULL;
	}

	json_t *names = json_array();
	for (int i = 0; entries && i < count; i++) {
		json_array_append_new(names, json_string(entries[i]->d_name));
		free(entries[i]);
	}
	free(entries);
	return names;
}

static int explain_missing(const char *name, struct tc_problem *problem)
{
	char list[(TC_NAME_MAX + 2) * MAX_NAMES_SHOWN + 32];
	struct tc_buffer line = tc_buffer_in(list, sizeof(list));
	json_t *names = tc_clocks_names(problem);
	size_t count = json_array_size(names);

	for (size_t i = 0; i < count && i < MAX_NAMES_SHOWN; i++) {
		tc_buffer_add(&line, i ? ", " : "");
		tc_buffer_add(&line, json_string_value(json_array_get(names, i)));
	}
	json_decref(names);
	if (!count)
		return tc_problem_set(
			problem, TC_FAILED,
			"there is no clock '%s', nor any other; 'tcctl create %s' starts it", name,
			name);
	return tc_problem_set(problem, TC_FAILED, "there is no clock '%s'; these exist: %s%s", name,
			      list,
			      count > MAX_NAMES_SHOWN ? ", and more that 'tcctl list' shows" : "");
}

int tc_clocks_explain(const char *name, int error, struct tc_problem *problem)
{
	int root_error = check_root();

	if (tc_value_check(TC_VALUE_NAME, name, problem) < 0)
		return -1;
	if (error == -ENOENT)
		return explain_missing(name, problem);
	if (root_error < 0 || error == -ENAMETOOLONG)
		return explain_root(root_error < 0 ? root_error : error, problem);

	const char *cause = strerror(-error);
	if (error == -EACCES)
		cause = "it is another user's, and was not created with --share";
	else if (error == -EPERM)
		cause = "its socket is served by someone other than its owner";
	else if (error == -ENOTDIR)
		cause = "a file or a link is where its directory should be";
	return tc_problem_set(problem, TC_FAILED, "cannot use clock '%s': %s", name, cause);
}
