#include "faketime/cursor.h"

void tc_take_blanks(const char **text)
{
	while (**text == ' ' || (**text >= '\t' && **text <= '\r'))
		++*text;
}

bool tc_take_char(const char **text, char wanted)
{
	if (**text != wanted)
		return false;
	++*text;
	return true;
}

bool tc_take_letters(const char **text, const char *word, size_t length)
{
	for (size_t i = 0; i < length; i++)
		if (!tc_is_letter((*text)[i]) || ((*text)[i] | ' ') != word[i])
			return false;
	*text += length;
	return true;
}

bool tc_take_digits(const char **text, int most, int64_t *number)
{
	if (!tc_is_digit(**text))
		return false;
	for (*number = 0; most > 0 && tc_is_digit(**text); most--)
		*number = *number * 10 + (*(*text)++ - '0');
	return true;
}

bool tc_take_fraction(const char **text, int64_t *nanos)
{
	if ((**text != '.' && **text != ',') || !tc_is_digit((*text)[1]))
		return false;
	++*text;
	*nanos = 0;
	for (int64_t worth = TC_NSEC / 10; tc_is_digit(**text); worth /= 10)
		*nanos += worth * (*(*text)++ - '0');
	return true;
}

bool tc_take_decimal(const char **text, tc_time *number)
{
	const char *rest = *text;

	*number = TC_ZERO;
	bool whole = tc_take_digits(&rest, 14, &number->sec);
	const char *mark = rest;
	bool fraction = tc_take_fraction(&rest, &number->nsec);

	if ((!whole && !fraction) || tc_is_digit(*rest) ||
	    (*mark == ',' && rest - mark == 4 && number->sec > 0))
		return false;
	*text = rest;
	return true;
}
