/* Sets or shows a file's times through every call there is for it.
 *   file_times show FILE            prints the time of the last write, if all calls agree
 *   file_times set FILE SECONDS     sets it by each call in turn, and shows it after each */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <unistd.h>
#include <utime.h>

#if defined(__GLIBC__) && defined(__x86_64__)
/* What a program that was built before glibc 2.33 calls. */
int old_stat(int, const char *, struct stat *), old_lstat64(int, const char *, struct stat *);
int old_fstat(int, int, struct stat *), old_fstatat64(int, int, const char *, struct stat *, int);
__asm__(".symver old_stat, __xstat@GLIBC_2.2.5; .symver old_lstat64, __lxstat64@GLIBC_2.2.5;"
	".symver old_fstat, __fxstat@GLIBC_2.2.5; .symver old_fstatat64, __fxstatat64@GLIBC_2.4");
#endif

static const char *path;
static int fd;
static struct timespec agreed;

static void check(const char *call, long rc, long long sec, long nsec)
{
	if (rc == 0 && sec == agreed.tv_sec && nsec == agreed.tv_nsec)
		return;
	printf("%s gave %ld and %lld.%09ld, not %lld.%09ld\n", call, rc, sec, nsec,
	       (long long)agreed.tv_sec, (long)agreed.tv_nsec);
	exit(EXIT_FAILURE);
}

#define READ(call, stamp)                                                \
	do {                                                             \
		long rc = (call);                                        \
		check(#call, rc, (stamp).tv_sec, (long)(stamp).tv_nsec); \
		memset(&(stamp), 0, sizeof(stamp));                      \
	} while (0)

static void read_by_all(void)
{
	struct stat plain = { 0 };

	READ(stat(path, &plain), plain.st_mtim);
	READ(lstat(path, &plain), plain.st_mtim);
	READ(fstat(fd, &plain), plain.st_mtim);
	READ(fstatat(AT_FDCWD, path, &plain, 0), plain.st_mtim);
#ifdef __GLIBC__
	struct stat64 large = { 0 };
	struct statx extended = { 0 };

	READ(stat64(path, &large), large.st_mtim);
	READ(lstat64(path, &large), large.st_mtim);
	READ(fstat64(fd, &large), large.st_mtim);
	READ(fstatat64(fd, "", &large, AT_EMPTY_PATH), large.st_mtim);
	READ(statx(AT_FDCWD, path, 0, STATX_ALL, &extended), extended.stx_mtime);
	READ(syscall(SYS_statx, AT_FDCWD, path, 0, STATX_ALL, &extended), extended.stx_mtime);
#endif
#if defined(__GLIBC__) && defined(__x86_64__)
	READ(old_stat(1, path, &plain), plain.st_mtim);
	READ(old_lstat64(1, path, &plain), plain.st_mtim);
	READ(old_fstat(1, fd, &plain), plain.st_mtim);
	READ(old_fstatat64(1, AT_FDCWD, path, &plain, 0), plain.st_mtim);
#endif
#ifdef __x86_64__
	READ(syscall(SYS_stat, path, &plain), plain.st_mtim);
	READ(syscall(SYS_lstat, path, &plain), plain.st_mtim);
	READ(syscall(SYS_fstat, fd, &plain), plain.st_mtim);
	READ(syscall(SYS_newfstatat, AT_FDCWD, path, &plain, 0), plain.st_mtim);
#endif
}

/* Each call sets a second more than the last, so that one which does nothing shows. */
#define SET(call, nanos)                                                            \
	do {                                                                        \
		time_t sec = agreed.tv_sec + 1;                                     \
		agreed = precise[0] = precise[1] = (struct timespec){ sec, nanos }; \
		micros[0] = micros[1] = (struct timeval){ sec, (nanos) / 1000 };    \
		whole = (struct utimbuf){ sec, sec };                               \
		check(#call, call, sec, nanos);                                     \
		read_by_all();                                                      \
	} while (0)

static void set_by_all(time_t last)
{
	struct timespec precise[2];
	struct timeval micros[2];
	struct utimbuf whole;

	agreed.tv_sec = last - 20;
	SET(utimensat(AT_FDCWD, path, precise, 0), 123456789);
	SET(futimens(fd, precise), 999999999);
	SET(utimes(path, micros), 123456000);
	SET(lutimes(path, micros), 1000);
	SET(futimes(fd, micros), 0);
	SET(futimesat(AT_FDCWD, path, micros), 0);
#ifdef __x86_64__
	SET(syscall(SYS_utimensat, fd, NULL, precise, 0), 1);
	SET(syscall(SYS_utimes, path, micros), 0);
	SET(syscall(SYS_futimesat, AT_FDCWD, path, micros), 0);
	SET(syscall(SYS_utime, path, &whole), 0);
#endif
	agreed.tv_sec = last - 1;
	SET(utime(path, &whole), 0);
}

int main(int argc, char **argv)
{
	struct stat file;

	path = argc > 2 ? argv[2] : "";
	fd = open(path, O_RDONLY);
	if (argc > 3)
		set_by_all((time_t)strtoll(argv[3], NULL, 10));
	if (stat(path, &file) < 0)
		return EXIT_FAILURE;
	agreed = file.st_mtim;
	read_by_all();
	printf("%lld.%09ld\n", (long long)agreed.tv_sec, (long)agreed.tv_nsec);
	return EXIT_SUCCESS;
}
