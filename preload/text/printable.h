/* printable.h - keeps untrusted text from acting on a terminal or breaking JSON. Safe anywhere. */
#ifndef TC_PRINTABLE_H
#define TC_PRINTABLE_H

#include <stddef.h>

/* The length of the character at the start of text if it is harmless, else 0. */
size_t tc_printable_length(const char *text);

/* Copies text to out, writing \xNN for each byte of a control character or of invalid UTF-8.
 * Stops at a whole character if out is too small. Returns out. */
char *tc_printable(const char *text, char *out, size_t size);

#endif
