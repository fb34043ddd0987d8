/* file.h - a timeline in a file, whose name says the format. Each returns 0, or -1 with a problem.
 */
#ifndef TC_TIMELINE_FILE_H
#define TC_TIMELINE_FILE_H

#include <jansson.h>

#include "text/problem.h"

/* Whether it names a format and could be written. Changes nothing. */
int tc_timeline_file_check(const char *path, struct tc_problem *problem);

/* The timeline is as docs/protocol.md has it. Its lanes may be any number, in any order. */
int tc_timeline_file_write(const char *path, json_t *timeline, struct tc_problem *problem);

#endif
