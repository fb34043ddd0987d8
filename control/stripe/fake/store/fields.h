/* fields.h - shorthands for the fields of the fake's objects. Any object may be NULL. */
#ifndef TC_STRIPE_FAKE_FIELDS_H
#define TC_STRIPE_FAKE_FIELDS_H

#include "command/shorthand.h"

/* Declares `element`, and evaluates `list` once. */
/* NOLINTBEGIN(bugprone-macro-parentheses): `element` is a name */
#define TC_EACH_IN(element, list)                                                              \
	for (json_t *element##_list = (list), *element; element##_list; element##_list = NULL) \
		for (size_t element##_index = 0;                                               \
		     (element = json_array_get(element##_list, element##_index));              \
		     element##_index++)
/* NOLINTEND(bugprone-macro-parentheses) */

/* The value at a path such as "lines.data". NULL if it is missing or null. */
json_t *tc_field(const json_t *object, const char *path);

const char *tc_id_of(const json_t *object);
int64_t tc_number_or(const json_t *object, const char *key, int64_t fallback);

/* Whether a list of strings, or of words separated by spaces, has that one. */
bool tc_list_has(json_t *list, const char *word);
bool tc_words_have(const char *words, const char *word);

/* Whether the object's status is among those words. */
bool tc_status_in(const json_t *object, const char *words);

/* Sets the fields that json_pack() would make. 'I' takes an int64_t. */
void tc_set_fields(json_t *object, const char *format, ...);
void tc_set_null(json_t *object, const char *key);

/* Copies those of the space-separated fields that `from` has. A hash is merged into the one that is
 * there. In `metadata`, null removes a key, or all of them. */
void tc_copy_fields(json_t *object, json_t *from, const char *keys);

/* Parses data that is part of the program. */
json_t *tc_built_in_json(const char *text);

/* Defines `name` as the text of a file, given by its path from the top of the source. */
#define TC_EMBED(name, path)                                                                 \
	extern const char(name)[];                                                           \
	__asm__(".pushsection .rodata\n.globl " #name "\n" #name ":\n.incbin \"" path "\"\n" \
		".byte 0\n.popsection")

#endif
