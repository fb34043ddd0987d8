/* cursor.h - taking pieces off the front of a string, in any locale. Safe anywhere.
 * Each function moves *text past what it took, and leaves it alone if it says false. */
#ifndef TC_CURSOR_H
#define TC_CURSOR_H

#include "clock/instant.h"

static inline bool tc_is_digit(char c)
{
	return c >= '0' && c <= '9';
}

static inline bool tc_is_letter(char c)
{
	return (c | ' ') >= 'a' && (c | ' ') <= 'z';
}

void tc_take_blanks(const char **text);
bool tc_take_char(const char **text, char wanted);

/* The first `length` letters of a lower-case word, in either case. */
bool tc_take_letters(const char **text, const char *word, size_t length);

/* One to `most` (up to 18) digits. */
bool tc_take_digits(const char **text, int most, int64_t *number);

/* A point or a comma, and digits. Those past the ninth are dropped. */
bool tc_take_fraction(const char **text, int64_t *nanos);

/* "2", "2.5", "2,5" or ".5"; but not "2,500", which half the world reads as thousands. */
bool tc_take_decimal(const char **text, tc_time *number);

#endif
