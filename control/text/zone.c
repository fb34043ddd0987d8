#include "text/zone.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "clock/instant.h"
#include "text/scan.h"

/* Adds the directory's own spelling of one part of a name to its path. */
static bool descend(char *path, size_t size, const char *part, size_t length)
{
	DIR *dir = *part == '.' ? NULL : opendir(path);
	size_t used = strlen(path);
	bool found = false;

	if (!dir)
		return false;
	for (struct dirent *entry; !found && (entry = readdir(dir));)
		if (strlen(entry->d_name) == length && !strncasecmp(entry->d_name, part, length))
			found = (size_t)snprintf(path + used, size - used, "/%s", entry->d_name) <
				size - used;
	closedir(dir);
	return found;
}

static bool is_zone_file(const char *path)
{
	char magic[4];
	int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);

	if (fd < 0)
		return false;

	bool is_zone = read(fd, magic, sizeof(magic)) == sizeof(magic) &&
		       memcmp(magic, "TZif", sizeof(magic)) == 0;
	close(fd);
	return is_zone;
}

int tc_zone_find(const char *name, struct tc_zone *zone)
{
	const char *database = getenv("TZDIR"), *rest = name;
	size_t letters = tc_scan_count_letters(name);
	bool looks_short =
		!name[letters] && letters >= 2 && letters <= 4 && strchr("Tt", name[letters - 1]);

	if (looks_short)
		return -ENOTUNIQ;
	/* These are in the database, but are the machine's own zone, or count leap seconds. */
	if (tc_scan_word(&rest, "localtime posixrules factory right"))
		return -ENOENT;

	/* libc takes any name that it cannot find for UTC, so look first. */
	snprintf(zone->setting, sizeof(zone->setting), ":%s",
		 database && *database == '/' ? database : "/usr/share/zoneinfo");
	do {
		size_t length = strcspn(rest, "/");

		if (!descend(zone->setting + 1, sizeof(zone->setting) - 1, rest, length))
			return -ENOENT;
		rest += length;
	} while (tc_scan_char(&rest, "/"));
	return is_zone_file(zone->setting + 1) ? 0 : -ENOENT;
}

static int offset_at(int64_t seconds)
{
	time_t when = (time_t)seconds;
	struct tm fields = { 0 };

	localtime_r(&when, &fields);
	return (int)fields.tm_gmtoff;
}

static struct tc_zone_offsets offsets_around(int64_t local)
{
	int before = offset_at(local - TC_DAY), after = offset_at(local + TC_DAY);
	bool fits_before = offset_at(local - before) == before;
	bool fits_after = before != after && offset_at(local - after) == after;

	if (fits_before == fits_after)
		return (struct tc_zone_offsets){ fits_before ? 2 : 0, before, after };

	int only = fits_before ? before : after;
	return (struct tc_zone_offsets){ 1, only, only };
}

static void use_zone(const char *setting)
{
	if (setting)
		setenv("TZ", setting, 1);
	else
		unsetenv("TZ");
	tzset();
}

bool tc_zone_offsets(const struct tc_zone *zone, int64_t local, struct tc_zone_offsets *out)
{
	if (sizeof(time_t) < sizeof(local) && llabs(local) > INT32_MAX - TC_DAY)
		return false;

	const char *own = getenv("TZ");
	char *saved = own ? strdup(own) : NULL;

	use_zone(zone->setting);
	*out = offsets_around(local);
	use_zone(saved);
	free(saved);
	return true;
}
