#include "faketime/source.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "clock/buffer.h"
#include "clock/hash.h"
#include "clock/statx.h"
#include "engine/program.h"
#include "faketime/inherited.h"
#include "faketime/options.h"
#include "text/abbreviation.h"
#include "text/zone.h"

/* A reader never waits for a writer: that may be waiting for malloc, which the reader is inside. */
static _Atomic unsigned writers;
static _Atomic pid_t reader;

void tc_source_hold_environment(void)
{
	writers++;
	while (reader && reader == tc_sys_pid())
		tc_sys(SYS_sched_yield);
}

void tc_source_release_environment(void)
{
	writers--;
}

static void copy_variable(const char *name, const char *ending, char *copy, size_t size)
{
	const char *value = tc_faketime_variable(name);
	struct tc_buffer line = tc_buffer_in(copy, size);

	if (value) {
		tc_buffer_add(&line, value);
		tc_buffer_add(&line, ending);
	}
}

/* A relative path keeps the meaning that it had when it was set, wherever the program goes. */
static void copy_path(const char *name, char path[PATH_MAX])
{
	const char *value = tc_faketime_variable(name);
	size_t length = value ? strlen(value) : 0, known = strlen(path);

	if (!value || *value == '/') {
		copy_variable(name, "", path, PATH_MAX);
	} else if (known <= length || path[known - length - 1] != '/' ||
		   strcmp(path + known - length, value) != 0) {
		struct tc_buffer line = tc_buffer_in(path, PATH_MAX);

		tc_buffer_add_path(&line, value);
	}
}

static void copy_zone(struct tc_source *source)
{
	const char *zone = getenv("TZ");
	struct tc_buffer copy = tc_buffer_in(source->zone, sizeof(source->zone));

	tc_buffer_add(&copy, !zone ? "" : *zone ? zone : "UTC0");
	copy_variable("TZDIR", "", source->zone_directory, PATH_MAX);
}

/* Once a program has started, only this may look at its environment. */
static void read_environment(struct tc_source *source)
{
	reader = tc_sys_pid();
	if (writers == 0 && (tc_faketime_variable("FAKETIME") || !tc_inherited_was_cleared())) {
		copy_variable("FAKETIME", "", source->variable, sizeof(source->variable));
		copy_variable("FAKETIME_FMT", "", source->format, sizeof(source->format));
		copy_variable("HOME", "/.faketimerc", source->files[1], PATH_MAX);
		copy_path("FAKETIME_TIMESTAMP_FILE", source->files[0]);
		copy_path("FAKETIME_FOLLOW_FILE", source->followed);
		source->follows_absolute = tc_faketime_is_on("FAKETIME_FOLLOW_ABSOLUTE");
		copy_zone(source);
	}
	reader = 0;
}

/* Returns whether the file is the source. One that cannot be read still is, and has no text. */
static bool read_file(struct tc_source *source, const char *path, char text[TC_VALUE_MAX])
{
	static bool warned;
	const tc_time moment = tc_millis(20);
	bool was_source = source->place == path;
	const char *known = was_source ? source->text : NULL;

	int rc = *path ? tc_timestamp_file_read(path, known, text, &source->written) : -ENOENT;
	/* Some writers remove a file before they make it anew. */
	if (rc == -ENOENT && was_source && *path) {
		tc_sys(TC_SYS_TIME64(clock_nanosleep), CLOCK_MONOTONIC, 0, &moment, NULL);
		rc = tc_timestamp_file_read(path, known, text, &source->written);
	}
	if (rc == 0)
		return true;
	*text = '\0';
	if (rc == -ENOENT || (!was_source && path != source->files[0]))
		return false;
	if (!warned && rc != -EMFILE)
		tc_warn("cannot read the time from ", path,
			rc == -EISDIR ? ", which is a directory" : "; check its permissions", NULL);
	warned |= rc != -EMFILE;
	return true;
}

static const char *find_text(struct tc_source *source, char text[TC_VALUE_MAX])
{
	static const char machine_file[] = "/etc/faketimerc";
	const char *files[] = { source->files[0], source->files[1], machine_file };

	memcpy(text, source->variable, TC_VALUE_MAX);
	if (*text) {
		source->written = TC_ZERO;
		return "FAKETIME";
	}
	for (size_t i = 0; i < TC_LENGTH(files); i++)
		if (read_file(source, files[i], text))
			return files[i];
	return NULL;
}

bool tc_source_read(struct tc_source *source)
{
	char text[TC_VALUE_MAX];

	read_environment(source);

	const char *place = find_text(source, text);
	bool changed = place != source->place || strcmp(text, source->text) != 0;
	source->place = place;
	memcpy(source->text, text, sizeof(text));
	return changed;
}

uint64_t tc_source_identity(const struct tc_source *source)
{
	const char *text = *source->variable ? source->variable : source->files[0];

	return tc_hash(text, strlen(text));
}

static const char *follow(struct tc_source *source, struct tc_faketime_value *value)
{
	struct tc_statx facts = { 0 };

	if (!*source->followed || tc_statx(AT_FDCWD, source->followed, 0, &facts) < 0)
		return "FAKETIME_FOLLOW_FILE must name a file that exists";
	value->kind = source->follows_absolute ? TC_FAKETIME_FROZEN : TC_FAKETIME_START;
	value->time = tc_from_statx(facts.stamps[TC_MODIFIED]);
	source->touched = tc_from_statx(facts.stamps[TC_CHANGED]);
	return NULL;
}

/* A time that the zone's clocks show twice is the first of the two, and one that they skip is read
 * as if they had not yet changed. */
static const char *apply_zone(const char *directory, const char *zone,
			      struct tc_faketime_value *value)
{
	int offset;

	if (!*value->abbreviation)
		offset = tc_zone_offsets(directory, zone, value->time.sec).before;
	else if (!tc_abbreviation_offset(directory, zone, value->abbreviation, value->time.sec,
					 &offset))
		return "that zone's abbreviation is unknown, or differs from place to place; set "
		       "TZ "
		       "to the zone, or write an offset such as -06:00";
	value->time.sec -= offset;
	value->local = false;
	return NULL;
}

const char *tc_source_value(struct tc_source *source, const char *zone,
			    struct tc_faketime_value *value)
{
	*value = TC_FAKETIME_REAL;
	source->touched = TC_ZERO;
	if (!source->place)
		return NULL;

	const char *fault =
		tc_faketime_parse(source->text, *source->format ? source->format : NULL, value);
	if (!fault && value->kind == TC_FAKETIME_FOLLOW)
		fault = follow(source, value);
	if (!fault && value->local)
		fault = apply_zone(source->zone_directory, zone, value);
	if (fault)
		return fault;

	tc_time from = value->kind == TC_FAKETIME_OFFSET ? tc_real_time(CLOCK_REALTIME) : TC_ZERO;
	return tc_in_calendar(tc_add(from, value->time)) ? NULL : "it is outside years 1 to 9999";
}
