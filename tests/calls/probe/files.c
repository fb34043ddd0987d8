/* Each target's names for the calls on files' times. On a clock these need --file-times. */
#include <fcntl.h>
#include <sys/stat.h>
#include <utime.h>

#include "probe.h"

static int fd;

static void check_modified_near(time_t wanted, int slack)
{
	struct stat facts[4];

	CHECK(stat("file", &facts[0]) == 0 && lstat("file", &facts[1]) == 0);
	CHECK(fstat(fd, &facts[2]) == 0 && fstatat(AT_FDCWD, "file", &facts[3], 0) == 0);
	for (size_t i = 0; i < LENGTH(facts); i++)
		CHECK(llabs((long long)facts[i].st_mtime - wanted) <= slack);
#ifdef __GLIBC__
	struct stat64 large;
	CHECK(stat64("file", &large) == 0 && llabs((long long)large.st_mtime - wanted) <= slack);
#endif
}

SCRIPT(file_shows_when_it_was_written)
{
	fd = creat("file", 0600);
	check_modified_near(time(NULL), on_clock ? 0 : 30);
}

SCRIPT(file_keeps_a_time_that_was_set)
{
	fd = creat("file", 0600);
	CHECK(utime("file", &(struct utimbuf){ 1, 101 }) == 0);
	check_modified_near(101, 0);
	CHECK(utimes("file", (struct timeval[]){ { 1, 0 }, { 102, 0 } }) == 0);
	check_modified_near(102, 0);
	CHECK(lutimes("file", (struct timeval[]){ { 1, 0 }, { 103, 0 } }) == 0);
	check_modified_near(103, 0);
	CHECK(futimes(fd, (struct timeval[]){ { 1, 0 }, { 104, 0 } }) == 0);
	check_modified_near(104, 0);
	CHECK(futimesat(AT_FDCWD, "file", (struct timeval[]){ { 1, 0 }, { 105, 0 } }) == 0);
	check_modified_near(105, 0);
	CHECK(futimens(fd, (struct timespec[]){ timespec_of(0), timespec_of(106 * SECOND) }) == 0);
	check_modified_near(106, 0);
	CHECK(utimensat(AT_FDCWD, "file", NULL, 0) == 0);
	check_modified_near(time(NULL), on_clock ? 0 : 30);
}
