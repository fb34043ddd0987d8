#include "clock/buffer.h"

#include <errno.h>

#include "clock/sys.h"

struct tc_buffer tc_buffer_in(char *text, size_t size)
{
	text[0] = '\0';
	return (struct tc_buffer){ .text = text, .size = size };
}

void tc_buffer_add(struct tc_buffer *buffer, const char *text)
{
	while (*text && buffer->length + 1 < buffer->size)
		buffer->text[buffer->length++] = *text++;
	buffer->text[buffer->length] = '\0';
	buffer->cut |= *text != '\0';
}

void tc_buffer_add_path(struct tc_buffer *buffer, const char *path)
{
	if (*path != '/') {
		long size = tc_sys(SYS_getcwd, buffer->text + buffer->length,
				   buffer->size - buffer->length);

		buffer->length += size > 0 ? (size_t)size - 1 : 0;
		buffer->cut |= size == -ERANGE;
		tc_buffer_add(buffer, size > 0 ? "/" : "./");
	}
	tc_buffer_add(buffer, path);
}

void tc_buffer_add_number(struct tc_buffer *buffer, uint64_t number)
{
	char digits[21];
	char *first = digits + sizeof(digits) - 1;

	*first = '\0';
	do
		*--first = (char)('0' + number % 10);
	while (number /= 10);
	tc_buffer_add(buffer, first);
}
