#include "clock/line.h"

struct tc_line tc_line_in(char *buffer, size_t size)
{
	buffer[0] = '\0';
	return (struct tc_line){ .text = buffer, .size = size };
}

void tc_line_add(struct tc_line *line, const char *text)
{
	while (*text && line->length + 1 < line->size)
		line->text[line->length++] = *text++;
	line->text[line->length] = '\0';
	line->cut |= *text != '\0';
}

void tc_line_add_all(struct tc_line *line, const char *first, va_list rest)
{
	for (const char *part = first; part; part = va_arg(rest, const char *))
		tc_line_add(line, part);
}

void tc_line_add_number(struct tc_line *line, uint64_t number)
{
	char digits[21];
	char *first = digits + sizeof(digits) - 1;

	*first = '\0';
	do
		*--first = (char)('0' + number % 10);
	while (number /= 10);
	tc_line_add(line, first);
}
