#include "text/scan.h"

#include <string.h>

#include "clock/instant.h"
#include "clock/items.h"

#define BLANKS " \t\r\n\v\f"

bool tc_scan_is_digit(char c)
{
	return c >= '0' && c <= '9';
}

static int lower_case(char c)
{
	return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

bool tc_scan_is_letter(char c)
{
	return lower_case(c) >= 'a' && lower_case(c) <= 'z';
}

size_t tc_scan_count_digits(const char *at)
{
	return strspn(at, "0123456789");
}

size_t tc_scan_count_letters(const char *at)
{
	return strspn(at, "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz");
}

static size_t space_length(const char *at)
{
	if (*at && strchr(BLANKS, *at))
		return 1;
	if (strncmp(at, "\u00a0", 2) == 0)
		return 2;
	for (const char *wide = "\u2007\u2009\u202f"; *wide; wide += 3)
		if (strncmp(at, wide, 3) == 0)
			return 3;
	return 0;
}

bool tc_scan_space(const char **at)
{
	const char *start = *at;

	for (size_t length; (length = space_length(*at));)
		*at += length;
	return *at != start;
}

bool tc_scan_at_end(const char *at)
{
	tc_scan_space(&at);
	return !*at;
}

bool tc_scan_char(const char **at, const char *any_of)
{
	if (!**at || !strchr(any_of, **at))
		return false;
	++*at;
	return true;
}

bool tc_scan_prefix(const char **at, const char *word, size_t length)
{
	for (size_t i = 0; i < length; i++)
		if (lower_case((*at)[i]) != lower_case(word[i]))
			return false;
	*at += length;
	return true;
}

bool tc_scan_word(const char **at, const char *any_of)
{
	for (struct tc_item word; tc_item_next(&any_of, " ", &word);) {
		const char *rest = *at;

		if (tc_scan_prefix(&rest, word.text, word.length) && !tc_scan_is_letter(*rest)) {
			*at = rest;
			return true;
		}
	}
	return false;
}

bool tc_scan_digits(const char **at, size_t most, int64_t *out)
{
	if (!tc_scan_is_digit(**at))
		return false;
	for (*out = 0; most > 0 && tc_scan_is_digit(**at); most--, ++*at)
		*out = *out < TC_DECIMAL_HUGE / 10 ? *out * 10 + (**at - '0') : TC_DECIMAL_HUGE;
	return true;
}

bool tc_scan_number(const char **at, size_t fewest, size_t most, int *out)
{
	size_t length = tc_scan_count_digits(*at);
	int64_t value = 0;

	if (length < fewest || length > most)
		return false;
	tc_scan_digits(at, length, &value);
	*out = (int)value;
	return true;
}

bool tc_scan_decimal(const char **at, struct tc_decimal *out)
{
	const char *start = *at;

	*out = (struct tc_decimal){ .fraction = "" };
	tc_scan_digits(at, SIZE_MAX, &out->whole);
	if (**at == '.' && tc_scan_is_digit((*at)[1])) {
		out->fraction = *at + 1;
		out->fraction_length = tc_scan_count_digits(out->fraction);
		*at = out->fraction + out->fraction_length;
	}
	return *at != start;
}

bool tc_scan_fraction(const char **at, int64_t *nanos)
{
	if (!tc_scan_is_digit(**at))
		return false;
	*nanos = 0;
	for (int64_t worth = TC_NSEC / 10; tc_scan_is_digit(**at); worth /= 10)
		*nanos += worth * (*(*at)++ - '0');
	return true;
}

bool tc_scan_nanos(const char **at, int64_t *nanos)
{
	if ((**at != '.' && **at != ',') || !tc_scan_is_digit((*at)[1]))
		return false;
	++*at;
	return tc_scan_fraction(at, nanos);
}

int64_t tc_decimal_share(struct tc_decimal number, int64_t unit)
{
	int64_t halves = 0;

	/* From the last digit up, so that any number of digits is exact and cannot overflow. */
	for (size_t i = number.fraction_length; i-- > 0;)
		halves = (halves + (number.fraction[i] - '0') * 2 * unit) / 10;
	return (halves + 1) / 2;
}

bool tc_decimal_is_whole(struct tc_decimal number)
{
	return strspn(number.fraction, "0") >= number.fraction_length;
}
