/* buffer.h - builds short strings where snprintf may not run: in a signal handler or in malloc. */
#ifndef TC_BUFFER_H
#define TC_BUFFER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct tc_buffer {
	char *text; /* always terminated */
	size_t size, length;
	bool cut; /* something did not fit */
};

struct tc_buffer tc_buffer_in(char *text, size_t size);
void tc_buffer_add(struct tc_buffer *buffer, const char *text);
/* Makes a relative path absolute, unless the working directory has no name. */
void tc_buffer_add_path(struct tc_buffer *buffer, const char *path);
void tc_buffer_add_number(struct tc_buffer *buffer, uint64_t number);

#endif
