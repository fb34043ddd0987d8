#include "timeline/xml.h"

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "text/printable.h"

#define ESCAPE_COLUMNS (sizeof("\\xff") - 1)

/* Of the character at the start; or 0 if its first byte must be escaped. XML has no U+FFFE or
 * U+FFFF. */
static size_t length_of(const char *text)
{
	bool is_banned =
		strncmp(text, "\xef\xbf\xbe", 3) == 0 || strncmp(text, "\xef\xbf\xbf", 3) == 0;

	return is_banned ? 0 : tc_printable_length(text);
}

/* The wide characters are among those of three bytes and more. */
static size_t columns_for(size_t length)
{
	return length == 0 ? ESCAPE_COLUMNS : length < 3 ? 1 : 2;
}

static size_t columns_of(const char *text)
{
	size_t columns = 0;

	for (size_t length; *text; text += length ? length : 1) {
		length = length_of(text);
		columns += columns_for(length);
	}
	return columns;
}

void tc_xml_text_within(FILE *out, const char *text, size_t columns)
{
	size_t left = columns - (columns_of(text) > columns);

	for (size_t length; *text; text += length ? length : 1) {
		length = length_of(text);
		if (columns_for(length) > left) {
			fputs("&#8230;", out);
			return;
		}
		left -= columns_for(length);
		if (length == 0)
			fprintf(out, "\\x%02x", (unsigned char)*text);
		else if (strchr("<>&", *text))
			fprintf(out, "&#%d;", *text);
		else
			fwrite(text, 1, length, out);
	}
}

void tc_xml_text(FILE *out, const char *text)
{
	tc_xml_text_within(out, text, SIZE_MAX);
}
