#include "text/text_file.h"

#include <errno.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static size_t put_utf8(uint32_t code, char *out)
{
	static const uint32_t lead[] = { 0, 0x00, 0xc0, 0xe0, 0xf0 };
	size_t length = code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;

	for (size_t i = length; --i > 0; code >>= 6)
		out[i] = (char)(0x80 | (code & 0x3f));
	out[0] = (char)(lead[length] | code);
	return length;
}

static uint32_t unit_at(const unsigned char *bytes, bool big_endian)
{
	return (uint32_t)bytes[!big_endian] << 8 | bytes[big_endian];
}

/* Not iconv(), whose modules small containers leave out. */
static size_t from_utf16(const unsigned char *bytes, size_t size, bool big_endian, char *out)
{
	size_t used = 0;

	for (size_t i = 0; i + 2 <= size; i += 2) {
		uint32_t code = unit_at(bytes + i, big_endian);
		uint32_t next = i + 4 <= size ? unit_at(bytes + i + 2, big_endian) : 0;

		if ((code & 0xfc00) == 0xd800 && (next & 0xfc00) == 0xdc00) {
			code = 0x10000 + ((code & 0x3ff) << 10 | (next & 0x3ff));
			i += 2;
		}
		used += put_utf8(code, out + used);
	}
	return used;
}

/* `out` has room for twice the size, and a NUL. Returns whether the bytes are text. */
static bool decode(const unsigned char *bytes, size_t size, char *out)
{
	/* Without a mark, UTF-16 shows in the empty half of its first character. */
	bool big = size >= 2 && (unit_at(bytes, true) == 0xfeff || !bytes[0]);
	bool little = size >= 2 && (unit_at(bytes, false) == 0xfeff || !bytes[1]);

	if (big || little) {
		if (size % 2)
			return false;
		size = from_utf16(bytes, size, big, out);
	} else {
		memcpy(out, bytes, size);
	}
	out[size] = '\0';
	return strlen(out) == size;
}

static void tidy(char *text)
{
	const char *from = text;

	while (strncmp(from, "\ufeff", 3) == 0)
		from += 3;
	for (; *from; from++) {
		if (*from != '\r')
			*text++ = *from;
		else if (from[1] != '\n')
			*text++ = '\n';
	}
	*text = '\0';
}

static int read_into(const char *path, size_t most_bytes, unsigned char *bytes, char *text,
		     struct tc_problem *problem)
{
	FILE *file = bytes && text ? fopen(path, "re") : NULL;
	size_t size = file ? fread(bytes, 1, most_bytes + 1, file) : 0;
	bool failed = !file || ferror(file);
	int error = errno;

	if (file)
		fclose(file);
	if (failed)
		return tc_problem_set(problem, TC_BAD_INPUT, "cannot read %s: %s", path,
				      strerror(error));
	if (size > most_bytes)
		return tc_problem_set(problem, TC_BAD_INPUT,
				      "%s is larger than the limit of %zu KiB", path,
				      most_bytes / 1024);
	if (!decode(bytes, size, text))
		return tc_problem_set(problem, TC_BAD_INPUT,
				      "%s is not UTF-8 or UTF-16 text; save it as UTF-8", path);
	tidy(text);
	return 0;
}

char *tc_text_file_read(const char *path, size_t most_bytes, struct tc_problem *problem)
{
	unsigned char *bytes = malloc(most_bytes + 1);
	char *text = calloc(2 * most_bytes + 1, 1);

	if (read_into(path, most_bytes, bytes, text, problem) < 0) {
		free(text);
		text = NULL;
	}
	free(bytes);
	return text;
}
