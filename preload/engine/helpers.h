/* helpers.h - the optional files that are installed beside the library: see clock/patcher.h. */
#ifndef TC_HELPERS_H
#define TC_HELPERS_H

#include <limits.h>
#include <stdbool.h>

/* The library's absolute path, or "". The first call takes the loader's lock. */
const char *tc_library_path(void);

/* Returns whether the file is there. Safe after vfork, once the library's path is known. */
bool tc_helper_path(const char *file, char path[PATH_MAX]);

#endif
