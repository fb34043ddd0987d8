/* lists.h - lists whose links are in their items. The names are those of <sys/queue.h>, which musl
 * lacks. */
#ifndef TC_LISTS_H
#define TC_LISTS_H

#include <stddef.h>

/* Zeroed, a list is empty. */
#define LIST_HEAD(name, tag)       \
	struct name {              \
		struct tag *first; \
	}

/* `from` is the pointer that leads to the item. */
#define LIST_ENTRY(tag)                   \
	struct {                          \
		struct tag *next, **from; \
	}

#define LIST_FIRST(list) ((list)->first)
#define LIST_EMPTY(list) (!LIST_FIRST(list))
#define LIST_NEXT(item, link) ((item)->link.next)
#define LIST_FOREACH(item, list, link) \
	for ((item) = LIST_FIRST(list); (item); (item) = LIST_NEXT(item, link))

#define TC_LIST_INSERT_AT(place, item, link)                               \
	do {                                                               \
		(item)->link.from = (place);                               \
		(item)->link.next = *(item)->link.from;                    \
		*(item)->link.from = (item);                               \
		if ((item)->link.next)                                     \
			(item)->link.next->link.from = &(item)->link.next; \
	} while (0)

#define LIST_INSERT_HEAD(list, item, link) TC_LIST_INSERT_AT(&(list)->first, item, link)

#define LIST_REMOVE(item, link)                                           \
	do {                                                              \
		*(item)->link.from = (item)->link.next;                   \
		if ((item)->link.next)                                    \
			(item)->link.next->link.from = (item)->link.from; \
	} while (0)

/* A queue is a list that knows its end. It has to be initialised. */
#define TAILQ_HEAD(name, tag)             \
	struct name {                     \
		struct tag *first, **end; \
	}

#define TAILQ_HEAD_INITIALIZER(queue) \
	{                             \
		NULL, &(queue).first  \
	}
#define TAILQ_INIT(queue) ((queue)->first = NULL, (queue)->end = &(queue)->first)
#define TAILQ_ENTRY LIST_ENTRY
#define TAILQ_FIRST LIST_FIRST
#define TAILQ_EMPTY LIST_EMPTY
#define TAILQ_NEXT LIST_NEXT
#define TAILQ_FOREACH LIST_FOREACH

#define TAILQ_INSERT_TAIL(queue, item, link)                 \
	do {                                                 \
		TC_LIST_INSERT_AT((queue)->end, item, link); \
		(queue)->end = &(item)->link.next;           \
	} while (0)

#define TAILQ_REMOVE(queue, item, link)                   \
	do {                                              \
		if (!(item)->link.next)                   \
			(queue)->end = (item)->link.from; \
		LIST_REMOVE(item, link);                  \
	} while (0)

#endif
