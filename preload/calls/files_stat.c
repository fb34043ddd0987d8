/* Reading files' times. */
#include "calls/files.h"

int tc_files_show_stat(int rc, struct stat *facts)
{
	if (rc == 0)
		TC_FILES_SHOW(facts);
	return rc;
}

int tc_files_show_statx(int rc, struct tc_statx *facts)
{
	const struct tc_clock *clock = rc == 0 ? tc_files_clock() : NULL;
	if (!clock)
		return rc;

	struct tc_file file = { .inode = facts->inode };
	for (size_t i = 0; i < TC_STAMPS; i++)
		file.stamps[i] = tc_from_statx(facts->stamps[i]);
	clock->file_rules->show(clock, &file);

	/* A zero is a time that the file system does not keep, if it is the time of birth. */
	for (size_t i = 0; i < TC_STAMPS; i++)
		if (i != TC_BORN || facts->stamps[i].sec != 0)
			facts->stamps[i] =
				(struct tc_statx_time){ .sec = file.stamps[i].sec,
							.nsec = (uint32_t)file.stamps[i].nsec };
	return rc;
}

TC_EXPORT int stat(const char *path, struct stat *facts)
{
	return tc_files_show_stat(TC_REAL(stat)(path, facts), facts);
}

TC_EXPORT int lstat(const char *path, struct stat *facts)
{
	return tc_files_show_stat(TC_REAL(lstat)(path, facts), facts);
}

TC_EXPORT int fstat(int fd, struct stat *facts)
{
	return tc_files_show_stat(TC_REAL(fstat)(fd, facts), facts);
}

TC_EXPORT int fstatat(int dir, const char *path, struct stat *facts, int flags)
{
	return tc_files_show_stat(TC_REAL(fstatat)(dir, path, facts, flags), facts);
}

/* Older versions of musl have neither the function nor the struct. */
#ifdef STATX_BASIC_STATS
TC_EXPORT int statx(int dir, const char *path, int flags, unsigned mask, struct statx *facts)
{
	return tc_files_show_statx(TC_REAL(statx)(dir, path, flags, mask, facts),
				   (struct tc_statx *)facts);
}
#endif

#if defined(__GLIBC__) && __SIZEOF_LONG__ == 8
/* With 64 bits there is one struct under all names. Programs that were built before glibc 2.33 call
 * the __x ones, with a version of that struct which has never changed. */
#define LIST(...) __VA_ARGS__
#define OTHER_NAMES(name, old_name, parameters, arguments)               \
	TC_EXPORT int name##_as_64(LIST parameters) __asm__(#name "64"); \
	int name##_as_64(LIST parameters)                                \
	{                                                                \
		return name(LIST arguments);                             \
	}                                                                \
	TC_EXPORT int old_name(int version, LIST parameters)             \
	{                                                                \
		(void)version;                                           \
		return name(LIST arguments);                             \
	}                                                                \
	TC_EXPORT extern __typeof__(old_name) old_name##64 __attribute__((alias(#old_name)));

OTHER_NAMES(stat, __xstat, (const char *path, struct stat *facts), (path, facts))
OTHER_NAMES(lstat, __lxstat, (const char *path, struct stat *facts), (path, facts))
OTHER_NAMES(fstat, __fxstat, (int fd, struct stat *facts), (fd, facts))
OTHER_NAMES(fstatat, __fxstatat, (int dir, const char *path, struct stat *facts, int flags),
	    (dir, path, facts, flags))
#endif
