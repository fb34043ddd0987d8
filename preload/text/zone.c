#include "text/zone.h"

#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "clock/buffer.h"
#include "clock/sys.h"
#include "text/zone_rule.h"

enum { HEADER_SIZE = 44, COUNTS_AT = 20, TYPE_SIZE = 6 };

/* Each change has a time and an index into the types, each of which begins with its offset and ends
 * with the place of its name. */
struct zone {
	const char *times, *indexes, *types, *names;
	size_t time_size, change_count, type_count, names_size;
	const char *rule; /* for after the last change, or NULL */
};

static int64_t big_endian(const char *bytes, size_t size)
{
	uint64_t number = bytes[0] & 0x80 ? UINT64_MAX : 0;

	for (size_t i = 0; i < size; i++)
		number = number << 8 | (unsigned char)bytes[i];
	return (int64_t)number;
}

/* Returns where the block ends, or NULL if it is none. */
static const char *read_block(const char *block, const char *end, size_t time_size,
			      struct zone *zone)
{
	/* What each of the header's counts is a count of. */
	const size_t sizes[] = { 1, 1, time_size + 4, time_size + 1, TYPE_SIZE, 1 };
	size_t counts[TC_LENGTH(sizes)];
	uint64_t size = HEADER_SIZE;

	if (end - block < HEADER_SIZE || memcmp(block, "TZif", 4) != 0)
		return NULL;
	for (size_t i = 0; i < TC_LENGTH(sizes); i++) {
		counts[i] = (uint32_t)big_endian(block + COUNTS_AT + 4 * i, 4);
		size += (uint64_t)counts[i] * sizes[i];
	}
	if (size > (uint64_t)(end - block) || counts[4] == 0)
		return NULL;

	*zone = (struct zone){ .times = block + HEADER_SIZE,
			       .time_size = time_size,
			       .change_count = counts[3],
			       .type_count = counts[4],
			       .names_size = counts[5] };
	zone->indexes = zone->times + zone->change_count * time_size;
	zone->types = zone->indexes + zone->change_count;
	zone->names = zone->types + zone->type_count * TYPE_SIZE;
	return block + size;
}

static const char *file_of(const char *directory, const char *name)
{
	static char path[PATH_MAX];
	struct tc_buffer line = tc_buffer_in(path, sizeof(path));

	if (!*name || *name == '/')
		return *name ? name : "/etc/localtime";
	tc_buffer_add(&line, *directory ? directory : TC_ZONE_DIRECTORY);
	tc_buffer_add(&line, "/");
	tc_buffer_add(&line, name);
	return path;
}

static struct zone load(const char *directory, const char *name)
{
	static char file[32768];

	name += *name == ':';

	struct zone zone = { .rule = name };
	long size = tc_sys_read_file(AT_FDCWD, file_of(directory, name), file, sizeof(file));
	const char *end = file + (size > 0 ? size : 0);

	/* Since version 2 it is all there a second time, with wider times and then a rule. */
	const char *rest = read_block(file, end, 4, &zone);
	if (rest && (rest = read_block(rest, end, 8, &zone)) && end - rest > 2)
		zone.rule = rest + 1;
	return zone;
}

static int offset_at(const struct zone *zone, int64_t when)
{
	size_t passed = 0;

	while (passed < zone->change_count &&
	       big_endian(zone->times + passed * zone->time_size, zone->time_size) <= when)
		passed++;
	if (passed == zone->change_count && zone->rule)
		return (int)tc_zone_rule_offset(zone->rule, when);

	size_t type = passed ? (unsigned char)zone->indexes[passed - 1] : 0;
	return type < zone->type_count ? (int)big_endian(zone->types + type * TYPE_SIZE, 4) : 0;
}

struct tc_zone_offsets tc_zone_offsets(const char *directory, const char *zone, int64_t local)
{
	struct zone loaded = load(directory, zone);
	int before = offset_at(&loaded, local - TC_DAY), after = offset_at(&loaded, local + TC_DAY);
	bool fits_before = offset_at(&loaded, local - before) == before;
	bool fits_after = before != after && offset_at(&loaded, local - after) == after;

	if (fits_before == fits_after)
		return (struct tc_zone_offsets){ fits_before ? 2 : 0, before, after };

	int only = fits_before ? before : after;
	return (struct tc_zone_offsets){ 1, only, only };
}

int tc_zone_offset_at(const char *directory, const char *zone, int64_t when)
{
	struct zone loaded = load(directory, zone);

	return offset_at(&loaded, when);
}

static bool calls_it(const struct zone *zone, int offset, const char *name)
{
	const size_t size = strlen(name) + 1;

	for (size_t i = 0; i < zone->type_count; i++) {
		const char *type = zone->types + i * TYPE_SIZE;
		size_t place = (unsigned char)type[TYPE_SIZE - 1];

		if (big_endian(type, 4) == offset && place + size <= zone->names_size &&
		    memcmp(zone->names + place, name, size) == 0)
			return true;
	}
	return zone->rule && tc_zone_rule_calls_it(zone->rule, offset, name);
}

bool tc_zone_named_offset(const char *directory, const char *zone, const char *name, int64_t local,
			  int *offset)
{
	/* From near to far, and often enough to meet each season. */
	static const int days[] = { -1, 1, -90, 90, -180, 180, -270, 270 };
	struct zone loaded = load(directory, zone);

	for (size_t i = 0; i < TC_LENGTH(days); i++) {
		*offset = offset_at(&loaded, local + days[i] * TC_DAY);
		if (calls_it(&loaded, *offset, name))
			return true;
	}
	return false;
}
