#include "clock/policy.h"

#include <string.h>

const char *tc_base_name(const char *path)
{
	const char *slash = path ? strrchr(path, '/') : NULL;

	return slash ? slash + 1 : path ? path : "";
}

bool tc_path_in(const char *list, const char *path)
{
	const char *name = tc_base_name(path);
	size_t wanted = strlen(name);

	while (list && *list) {
		size_t length = strcspn(list, ",");
		if (length > 0 && length == wanted && memcmp(list, name, length) == 0)
			return true;
		list += length + (list[length] == ',');
	}
	return false;
}

bool tc_is_strict(const char *value)
{
	return value && *value && strcmp(value, "0") != 0;
}
