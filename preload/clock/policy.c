#include "clock/policy.h"

#include <string.h>

#include "clock/items.h"

#define BLANKS " \t\r\n"

const char *tc_base_name(const char *path)
{
	const char *slash = path ? strrchr(path, '/') : NULL;

	return slash ? slash + 1 : path ? path : "";
}

/* Whether the name is in the item, with the start, a blank or a slash before it, and the end or a
 * blank after it. So a name may have spaces, and spaces may also part names. */
static bool has_name(struct tc_item item, const char *name)
{
	const size_t length = strlen(name);

	for (size_t at = 0; at + length <= item.length; at++)
		if (memcmp(item.text + at, name, length) == 0 &&
		    (at == 0 || strchr(BLANKS "/", item.text[at - 1])) &&
		    (at + length == item.length || strchr(BLANKS, item.text[at + length])))
			return true;
	return false;
}

bool tc_path_in(const char *list, const char *path)
{
	const char *name = tc_base_name(path);

	for (struct tc_item item; *name && tc_item_next(&list, ",", &item);)
		if (has_name(item, name))
			return true;
	return false;
}

bool tc_is_strict(const char *value)
{
	return value && *value && strcmp(value, "0") != 0;
}
