/* scan.h - small steps over typed text, the same in any locale. Each takes a cursor, and moves it
 * only if it matches. Safe anywhere. */
#ifndef TC_SCAN_H
#define TC_SCAN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* How a message quotes its input: short enough to leave room for the cause. */
#define TC_QUOTED "'%.100s'"

/* "12", "1.5" or ".5", kept exact. */
struct tc_decimal {
	int64_t whole; /* stops growing at TC_DECIMAL_HUGE */
	const char *fraction;
	size_t fraction_length;
};

#define TC_DECIMAL_HUGE INT64_C(9000000000000000000)

bool tc_scan_is_digit(char c);
bool tc_scan_is_letter(char c);
size_t tc_scan_count_digits(const char *at);
size_t tc_scan_count_letters(const char *at);

/* Any run of white space, with the no-break kinds that come with pasted text. */
bool tc_scan_space(const char **at);
/* Whether only white space is left. */
bool tc_scan_at_end(const char *at);
/* Any one of the characters. */
bool tc_scan_char(const char **at, const char *any_of);
/* The first `length` characters of a word, in any case, whatever follows them. */
bool tc_scan_prefix(const char **at, const char *word, size_t length);
/* Any one of the space-separated words, in any case, if no letter follows it. */
bool tc_scan_word(const char **at, const char *any_of);
/* One to `most` digits, whatever follows them. The value stops growing at TC_DECIMAL_HUGE. */
bool tc_scan_digits(const char **at, size_t most, int64_t *out);
/* A whole run of digits whose length is within the bounds, at most 9. */
bool tc_scan_number(const char **at, size_t fewest, size_t most, int *out);
bool tc_scan_decimal(const char **at, struct tc_decimal *out);
/* The digits of a fraction of a second. Those past the ninth are dropped. */
bool tc_scan_fraction(const char **at, int64_t *nanos);
/* The same after a point or a comma. */
bool tc_scan_nanos(const char **at, int64_t *nanos);

/* The fraction times `unit` (at most 10^17), to the nearest whole number. */
int64_t tc_decimal_share(struct tc_decimal number, int64_t unit);
bool tc_decimal_is_whole(struct tc_decimal number);

#endif
