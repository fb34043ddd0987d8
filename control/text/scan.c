#include "text/scan.h"

#include <string.h>
#include <strings.h>

bool tc_scan_is_digit(char c)
{
	return c >= '0' && c <= '9';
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
	if (*at && strchr(" \t\r\n\v\f", *at))
		return 1;
	if (strncmp(at, "\u00a0", 2) == 0)
		return 2;
	return strncmp(at, "\u202f", 3) == 0 ? 3 : 0;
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

bool tc_scan_word(const char **at, const char *any_of)
{
	while (*any_of) {
		size_t length = strcspn(any_of, " ");

		if (strncasecmp(*at, any_of, length) == 0 && !tc_scan_count_letters(*at + length)) {
			*at += length;
			return true;
		}
		any_of += length + (any_of[length] == ' ');
	}
	return false;
}

static int64_t take_digits(const char **at)
{
	int64_t value = 0;

	for (; tc_scan_is_digit(**at); ++*at)
		value = value < TC_DECIMAL_HUGE / 10 ? value * 10 + (**at - '0') : TC_DECIMAL_HUGE;
	return value;
}

bool tc_scan_number(const char **at, size_t fewest, size_t most, int *out)
{
	size_t length = tc_scan_count_digits(*at);

	if (length < fewest || length > most)
		return false;
	*out = (int)take_digits(at);
	return true;
}

bool tc_scan_decimal(const char **at, struct tc_decimal *out)
{
	const char *start = *at;

	*out = (struct tc_decimal){ .whole = take_digits(at), .fraction = "" };
	if (**at == '.' && tc_scan_is_digit((*at)[1])) {
		out->fraction = *at + 1;
		out->fraction_length = tc_scan_count_digits(out->fraction);
		*at = out->fraction + out->fraction_length;
	}
	return *at != start;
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
