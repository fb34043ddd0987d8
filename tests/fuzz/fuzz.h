/* fuzz.h - what the libFuzzer targets share. `make fuzz` runs them; what one finds becomes a row
 * in that parser's unit test. Each line of seeds/NAME is a first input. */
#ifndef TC_FUZZ_H
#define TC_FUZZ_H

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#define MUST(condition) ((condition) ? (void)0 : abort())

static inline char *text_from(const uint8_t *data, size_t size)
{
	return strndup((const char *)data, size);
}

/* Ends the text at its first '|', and returns what came after that, or NULL. */
static inline char *second_part(char *text)
{
	char *bar = strchr(text, '|');

	if (bar)
		*bar++ = '\0';
	return bar;
}

#endif
