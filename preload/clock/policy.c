#include "clock/policy.h"

#include <string.h>

#include "clock/items.h"

const char *tc_base_name(const char *path)
{
	const char *slash = path ? strrchr(path, '/') : NULL;

	return slash ? slash + 1 : path ? path : "";
}

bool tc_path_in(const char *list, const char *path)
{
	const char *name = tc_base_name(path);

	for (struct tc_item item; *name && tc_item_next(&list, ",", &item);)
		if (tc_item_is(item, name))
			return true;
	return false;
}

bool tc_is_strict(const char *value)
{
	return value && *value && strcmp(value, "0") != 0;
}
