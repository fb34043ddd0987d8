/* array.h - arrays that grow. */
#ifndef TC_ARRAY_H
#define TC_ARRAY_H

#include <stddef.h>

/* Zeroed, it is empty. Growing moves its items. */
#define TC_ARRAY(type)              \
	struct {                    \
		type *at;           \
		size_t count, room; \
	}

/* Makes it at least this long. New items are zeroed. */
#define TC_ARRAY_EXTEND(array, length)                                                   \
	((array).at = tc_array_extend((array).at, &(array).count, &(array).room, length, \
				      sizeof(__typeof__(*(array).at))))

#define TC_ARRAY_APPEND(array, item) \
	(TC_ARRAY_EXTEND(array, (array).count + 1), (array).at[(array).count - 1] = (item))

void *tc_array_extend(void *items, size_t *count, size_t *room, size_t length, size_t item_size);

/* Returns the memory, or aborts if it is NULL. To lose track of a thread or a wait would be a wrong
 * result, while a dead daemon is noticed, and can be started again. */
void *tc_allocated(void *memory);

#endif
