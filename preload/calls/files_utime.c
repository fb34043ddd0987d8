/* Setting files' times. "Now" is left to the kernel, whose stamp is then shown like any other. */
#include <fcntl.h>
#include <utime.h>

#include "calls/convert.h"
#include "calls/files.h"

void tc_files_note_set(int dir, const char *path, int flags, const struct timespec wanted[2])
{
	const struct tc_clock *clock = tc_files_clock();
	struct tc_statx facts = { 0 };

	tc_note_action();
	if (!clock || !wanted)
		return;
	tc_statx(dir, path ? path : "", path ? flags : AT_EMPTY_PATH, &facts);
	/* UTIME_NOW and UTIME_OMIT are not sane. */
	for (size_t i = 0; i < 2; i++)
		if (tc_sane(tc_from_timespec(wanted[i])))
			clock->file_rules->note_set(clock, facts.inode,
						    tc_from_timespec(wanted[i]));
}

TC_EXPORT int utimensat(int dir, const char *path, const struct timespec times[2], int flags)
{
	if (!tc_is_null(path))
		tc_files_note_set(dir, path, flags, times);
	return TC_REAL(utimensat)(dir, path, times, flags);
}

TC_EXPORT int futimens(int fd, const struct timespec times[2])
{
	tc_files_note_set(fd, NULL, 0, times);
	return TC_REAL(futimens)(fd, times);
}

/* The older calls become one of those two. */
static int set_micros(int dir, const char *path, const struct timeval times[2], int flags)
{
	struct timespec precise[2] = { 0 };

	for (size_t i = 0; times && i < 2; i++) {
		if (times[i].tv_usec < 0 || times[i].tv_usec >= 1000000)
			return (int)tc_errno_result(-EINVAL);
		precise[i].tv_sec = times[i].tv_sec;
		precise[i].tv_nsec = (long)times[i].tv_usec * 1000;
	}
	if (!path)
		return dir == AT_FDCWD ? (int)tc_errno_result(-EFAULT)
				       : futimens(dir, times ? precise : NULL);
	return utimensat(dir, path, times ? precise : NULL, flags);
}

TC_EXPORT int futimesat(int dir, const char *path, const struct timeval times[2])
{
	return set_micros(dir, path, times, 0);
}

TC_EXPORT int utimes(const char *path, const struct timeval times[2])
{
	return set_micros(AT_FDCWD, path, times, 0);
}

TC_EXPORT int lutimes(const char *path, const struct timeval times[2])
{
	return set_micros(AT_FDCWD, path, times, AT_SYMLINK_NOFOLLOW);
}

TC_EXPORT int futimes(int fd, const struct timeval times[2])
{
	return fd < 0 ? (int)tc_errno_result(-EBADF) : set_micros(fd, NULL, times, 0);
}

TC_EXPORT int utime(const char *path, const struct utimbuf *times)
{
	if (!times)
		return utimes(path, NULL);
	return utimes(path, (struct timeval[2]){ { times->actime, 0 }, { times->modtime, 0 } });
}
