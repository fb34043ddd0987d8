/* line.h - builds short strings where snprintf may not run: in a signal handler or in malloc. */
#ifndef TC_LINE_H
#define TC_LINE_H

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct tc_line {
	char *text; /* always terminated */
	size_t size, length;
	bool cut; /* something did not fit */
};

struct tc_line tc_line_in(char *buffer, size_t size);
void tc_line_add(struct tc_line *line, const char *text);
/* The strings end with NULL. */
void tc_line_add_all(struct tc_line *line, const char *first, va_list rest);
void tc_line_add_number(struct tc_line *line, uint64_t number);

#endif
