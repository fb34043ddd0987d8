/* source.h - where the FAKETIME value comes from, and what instant it names.
 * Allocates nothing. One thread at a time, with signals blocked. */
#ifndef TC_SOURCE_H
#define TC_SOURCE_H

#include <limits.h>

#include "faketime/timestamp_file.h"
#include "faketime/value.h"

struct tc_source {
	/* What the environment last said. Each is empty if it is not set. */
	char variable[TC_VALUE_MAX], format[TC_VALUE_MAX];
	char files[2][PATH_MAX], followed[PATH_MAX];
	char zone[256], zone_directory[PATH_MAX];

	const char *place; /* the file's path, "FAKETIME", or NULL if there is no value anywhere */
	char text[TC_VALUE_MAX];
	tc_time written; /* real: when the text was put into a file, or zero */
	tc_time touched; /* real: when the file that the value follows was changed, or zero */
	bool follows_absolute;
};

/* Looks for the value again. Returns whether it has changed. */
bool tc_source_read(struct tc_source *source);

/* Equal in two processes that follow the same files, or have the same text in FAKETIME. */
uint64_t tc_source_identity(const struct tc_source *source);

/* Turns the text into a value that is neither local nor TC_FAKETIME_FOLLOW. With no text anywhere
 * that is real time. Returns NULL, or what is wrong with it. */
const char *tc_source_value(struct tc_source *source, const char *zone,
			    struct tc_faketime_value *value);

/* Brackets a change to the environment, which the reads of other threads must then keep out of.
 * These two may be called by any thread. */
void tc_source_hold_environment(void);
void tc_source_release_environment(void);

#endif
