#include "text/zone_name.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "clock/items.h"
#include "clock/sys.h"
#include "text/scan.h"
#include "text/zone.h"

/* Adds the directory's own spelling of one part of a name to its path. */
static bool descend(char path[PATH_MAX], struct tc_item part)
{
	DIR *dir = *part.text == '.' ? NULL : opendir(path);
	size_t used = strlen(path), room = PATH_MAX - used;
	bool found = false;

	if (!dir)
		return false;
	for (struct dirent *entry; !found && (entry = readdir(dir));)
		if (strlen(entry->d_name) == part.length &&
		    !strncasecmp(entry->d_name, part.text, part.length))
			found = (size_t)snprintf(path + used, room, "/%s", entry->d_name) < room;
	closedir(dir);
	return found;
}

static bool is_zone_file(const char *path)
{
	char magic[sizeof("TZif")];

	return tc_sys_read_file(AT_FDCWD, path, magic, sizeof(magic)) > 0 &&
	       strcmp(magic, "TZif") == 0;
}

int tc_zone_find(const char *name, char path[PATH_MAX])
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

	snprintf(path, PATH_MAX, "%s", database && *database == '/' ? database : TC_ZONE_DIRECTORY);
	for (struct tc_item part; tc_item_next(&rest, "/", &part);)
		if (!descend(path, part))
			return -ENOENT;
	return is_zone_file(path) ? 0 : -ENOENT;
}
