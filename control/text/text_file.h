/* text_file.h - a small text file, read the same however an editor saved it. */
#ifndef TC_TEXT_FILE_H
#define TC_TEXT_FILE_H

#include <stddef.h>

#include "text/problem.h"

/* Returns the text, to be freed: UTF-16 turned to UTF-8, no byte-order mark, and LF to end each
 * line. Returns NULL with a TC_BAD_INPUT problem if it is unreadable, too large or not text. */
char *tc_text_file_read(const char *path, size_t most_bytes, struct tc_problem *problem);

#endif
