#include "text/printable.h"

#include <stdint.h>
#include <string.h>

/* The length of the harmless character at the start of text, or 0. */
static size_t harmless_length(const unsigned char *text)
{
	static const uint32_t least[] = { 0, 0, 0xa0, 0x800, 0x10000 };

	if (text[0] < 0x80)
		return text[0] >= 0x20 && text[0] != 0x7f;
	if (text[0] < 0xc0 || text[0] > 0xf4)
		return 0;

	size_t length = text[0] < 0xe0 ? 2 : text[0] < 0xf0 ? 3 : 4;
	uint32_t code = text[0] & (0x7fU >> length);
	for (size_t i = 1; i < length; i++) {
		if ((text[i] & 0xc0) != 0x80)
			return 0;
		code = code << 6 | (text[i] & 0x3fU);
	}
	if (code < least[length] || code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff))
		return 0;
	/* Line separators, and the marks that reverse the direction of what follows. */
	if ((code >= 0x2028 && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069))
		return 0;
	return length;
}

size_t tc_printable_length(const char *text)
{
	return harmless_length((const unsigned char *)text);
}

char *tc_printable(const char *text, char *out, size_t size)
{
	static const char digits[] = "0123456789abcdef";
	const size_t escape_length = 4;
	size_t used = 0;

	while (*text) {
		size_t length = harmless_length((const unsigned char *)text);
		if (used + (length ? length : escape_length) >= size)
			break;
		if (length) {
			memcpy(out + used, text, length);
			used += length;
			text += length;
		} else {
			unsigned char byte = (unsigned char)*text++;

			out[used++] = '\\';
			out[used++] = 'x';
			out[used++] = digits[byte >> 4];
			out[used++] = digits[byte & 15];
		}
	}
	out[used] = '\0';
	return out;
}
