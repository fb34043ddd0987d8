#include "protocol/executable.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

int tc_executable_locate(int levels_up, const char *name, char path[PATH_MAX],
			 struct tc_problem *problem)
{
	ssize_t length = readlink("/proc/self/exe", path, PATH_MAX - strlen(name) - 2);

	if (length <= 0)
		return tc_problem_set(problem, TC_FAILED,
				      "cannot find %s, because /proc is not mounted",
				      basename(name));
	for (int level = 0; level <= levels_up; level++)
		while (length > 0 && path[--length] != '/')
			continue;
	snprintf(path + length, (size_t)(PATH_MAX - length), "/%s", name);
	return 0;
}

int tc_executable_find_optional(const char *name, const char *feature, const char *headers,
				char path[PATH_MAX], struct tc_problem *problem)
{
	if (tc_executable_locate(0, name, path, problem) < 0)
		return -1;
	if (access(path, X_OK) < 0)
		return tc_problem_set(
			problem, TC_FAILED,
			"%s is not installed: there is no %s; build again with the headers of %s",
			feature, path, headers);
	return 0;
}
