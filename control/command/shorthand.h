/* shorthand.h - shorthands for strings and JSON. Running out of memory ends the program. */
#ifndef TC_SHORTHAND_H
#define TC_SHORTHAND_H

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

/* The caller frees the result. */
__attribute__((format(printf, 1, 2), returns_nonnull)) char *tc_formatted(const char *format, ...);

bool tc_starts_with(const char *text, const char *prefix);
bool tc_is_utf8(const char *text);

/* A variable's value, or NULL if it is unset or empty. */
const char *tc_variable(const char *name);

/* A field of an object that may be NULL: "" or 0 if it is missing or of another type. */
const char *tc_text_at(const json_t *object, const char *key);
int64_t tc_number_at(const json_t *object, const char *key);
double tc_real_at(const json_t *object, const char *key);
bool tc_flag_at(const json_t *object, const char *key);
bool tc_text_is(const json_t *object, const char *key, const char *text);

/* For a string whose absence is not "". */
const char *tc_text_or(const json_t *object, const char *key, const char *fallback);

void tc_set_text(json_t *object, const char *key, const char *text);
void tc_set_number(json_t *object, const char *key, int64_t number);

/* What a person typed, as a JSON string. Bytes that JSON cannot hold are spelled out. */
json_t *tc_json_text(const char *typed);

#endif
