/* timestamp_file.h - a file that holds a FAKETIME value, and that may be rewritten at any moment.
 * Allocates nothing. One thread at a time. */
#ifndef TC_TIMESTAMP_FILE_H
#define TC_TIMESTAMP_FILE_H

#include "clock/instant.h"

#define TC_VALUE_MAX 256

/* Gives the first line that is not blank or a comment, or an empty string, and when the file was
 * written. If that differs from `known` and may be unfinished, waits a moment for the writer.
 * Returns 0 or -errno. */
int tc_timestamp_file_read(const char *path, const char *known, char value[TC_VALUE_MAX],
			   tc_time *written);

#endif
