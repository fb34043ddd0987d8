#include "daemon/base/array.h"

#include <stdlib.h>
#include <string.h>

void *tc_allocated(void *memory)
{
	if (!memory)
		abort();
	return memory;
}

void *tc_array_extend(void *items, size_t *count, size_t *room, size_t length, size_t item_size)
{
	if (length <= *count)
		return items;
	if (length > *room) {
		*room = length + length / 2;
		items = tc_allocated(reallocarray(items, *room, item_size));
	}
	memset((char *)items + *count * item_size, 0, (length - *count) * item_size);
	*count = length;
	return items;
}
