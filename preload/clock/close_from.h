/* close_from.h - closefrom(), which musl lacks. For the programs: it may allocate. */
#ifndef TC_CLOSE_FROM_H
#define TC_CLOSE_FROM_H

#include <dirent.h>
#include <stdlib.h>
#include <unistd.h>

static inline void tc_close_from(int first)
{
#ifdef __GLIBC__
	closefrom(first);
#else
	/* So that there is a descriptor to list the others with. */
	close(first);

	DIR *listing = opendir("/proc/self/fd");
	if (!listing)
		return;
	for (const struct dirent *entry; (entry = readdir(listing));) {
		int fd = (int)strtol(entry->d_name, NULL, 10);

		if (fd >= first && fd != dirfd(listing))
			close(fd);
	}
	closedir(listing);
#endif
}

#endif
