/* Setting files' times with a 32-bit time. */
#include "calls/time32.h"

#if TC_HAS_TIME32
#include <sys/stat.h>

#define WIDE_PAIR(kind, times) \
	((times) ? (struct kind[]){ tc_wide_##kind((times)[0]), tc_wide_##kind((times)[1]) } : NULL)

TC_TIME32(int, utimensat, int dir, const char *path, const struct timespec32 times[2], int flags)
{
	return utimensat(dir, path, WIDE_PAIR(timespec, times), flags);
}

TC_TIME32(int, futimens, int fd, const struct timespec32 times[2])
{
	return futimens(fd, WIDE_PAIR(timespec, times));
}

TC_TIME32(int, futimesat, int dir, const char *path, const struct timeval32 times[2])
{
	return futimesat(dir, path, WIDE_PAIR(timeval, times));
}

TC_TIME32(int, utimes, const char *path, const struct timeval32 times[2])
{
	return utimes(path, WIDE_PAIR(timeval, times));
}

TC_TIME32(int, lutimes, const char *path, const struct timeval32 times[2])
{
	return lutimes(path, WIDE_PAIR(timeval, times));
}

TC_TIME32(int, futimes, int fd, const struct timeval32 times[2])
{
	return futimes(fd, WIDE_PAIR(timeval, times));
}

TC_TIME32(int, utime, const char *path, const int32_t times[2])
{
	return utimes(path, times ? (struct timeval[]){ { times[0], 0 }, { times[1], 0 } } : NULL);
}
#endif
