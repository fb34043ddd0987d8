/* Reading files' times with a 32-bit time. The older structs differ from target to target, so
 * this file alone is compiled with them, and calls libc's older functions. */
#undef _TIME_BITS
#undef _FILE_OFFSET_BITS

#include "calls/files.h"

#if TC_HAS_TIME32
#define SHOWING(name, version, parameters, arguments)                     \
	TC_EXPORT int name parameters                                     \
	{                                                                 \
		int rc = TC_REAL_VERSION(name, #name, version) arguments; \
		if (rc == 0)                                              \
			TC_FILES_SHOW(facts);                             \
		return rc;                                                \
	}

/* Programs that were built before glibc 2.33 call the __x ones. Naming a version keeps the others
 * from being taken for the functions with a 64-bit time. */
#define FAMILY(size)                                                                            \
	SHOWING(stat##size, "GLIBC_2.33", (const char *path, struct stat##size *facts),         \
		(path, facts))                                                                  \
	SHOWING(lstat##size, "GLIBC_2.33", (const char *path, struct stat##size *facts),        \
		(path, facts))                                                                  \
	SHOWING(fstat##size, "GLIBC_2.33", (int fd, struct stat##size *facts), (fd, facts))     \
	SHOWING(fstatat##size, "GLIBC_2.33",                                                    \
		(int dir, const char *path, struct stat##size *facts, int flags),               \
		(dir, path, facts, flags))                                                      \
	SHOWING(__xstat##size, NULL, (int layout, const char *path, struct stat##size *facts),  \
		(layout, path, facts))                                                          \
	SHOWING(__lxstat##size, NULL, (int layout, const char *path, struct stat##size *facts), \
		(layout, path, facts))                                                          \
	SHOWING(__fxstat##size, NULL, (int layout, int fd, struct stat##size *facts),           \
		(layout, fd, facts))                                                            \
	SHOWING(__fxstatat##size, NULL,                                                         \
		(int layout, int dir, const char *path, struct stat##size *facts, int flags),   \
		(layout, dir, path, facts, flags))

FAMILY()
FAMILY(64)
#endif
