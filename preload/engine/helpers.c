#include "engine/helpers.h"

#include <fcntl.h>
#include <link.h>
#include <string.h>
#include <unistd.h>

#include "clock/buffer.h"
#include "clock/sys.h"

extern const ElfW(Ehdr) __ehdr_start __attribute__((visibility("hidden")));

static char library[PATH_MAX];

static int find_library(struct dl_phdr_info *object, size_t size, void *unused)
{
	struct tc_buffer path = tc_buffer_in(library, sizeof(library));

	(void)size, (void)unused;
	if ((const char *)object->dlpi_phdr != (const char *)&__ehdr_start + __ehdr_start.e_phoff)
		return 0;
	tc_buffer_add_path(&path, object->dlpi_name);
	if (path.cut || *library != '/')
		*library = '\0';
	return 1;
}

const char *tc_library_path(void)
{
	static bool is_known;

	if (!is_known)
		dl_iterate_phdr(find_library, NULL);
	is_known = true;
	return library;
}

bool tc_helper_path(const char *file, char path[PATH_MAX])
{
	const char *slash = strrchr(tc_library_path(), '/');

	if (!slash || (size_t)(slash - library) + strlen(file) + 2 > PATH_MAX)
		return false;
	stpcpy(mempcpy(path, library, (size_t)(slash + 1 - library)), file);
	return tc_sys(SYS_faccessat, AT_FDCWD, path, R_OK) == 0;
}
