#include "clock/proc_field.h"

#include <stdlib.h>

#include "clock/items.h"

uint64_t tc_proc_field(const char *text, const char *name, int base, uint64_t otherwise)
{
	const size_t length = strlen(name);

	for (struct tc_item line; tc_item_next(&text, "\n", &line);) {
		if (strncmp(line.text, name, length) != 0 || line.text[length] != ':')
			continue;

		const char *end = line.text + line.length, *last = end;
		while (!strchr(": \t", last[-1]))
			last--;
		return last < end ? strtoull(last, NULL, base) : otherwise;
	}
	return otherwise;
}
