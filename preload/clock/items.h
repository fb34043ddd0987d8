/* items.h - the items of a list such as "a,b" or $PATH, without changing it. Safe anywhere. */
#ifndef TC_ITEMS_H
#define TC_ITEMS_H

#include <stdbool.h>
#include <string.h>

/* A part of the list's own text, so it has no terminator. */
struct tc_item {
	const char *text;
	size_t length;
};

/* Takes the next item off *rest, which is NULL after the last; returns false if it is NULL already.
 * As with strsep(), any one of the separators ends an item, and empty items count. */
static inline bool tc_item_next(const char **rest, const char *separators, struct tc_item *item)
{
	if (!*rest)
		return false;
	*item = (struct tc_item){ *rest, strcspn(*rest, separators) };
	*rest = item->text[item->length] ? item->text + item->length + 1 : NULL;
	return true;
}

static inline bool tc_item_is(struct tc_item item, const char *text)
{
	return strlen(text) == item.length && memcmp(item.text, text, item.length) == 0;
}

#endif
