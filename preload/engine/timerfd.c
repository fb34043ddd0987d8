#include "engine/timerfd.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/uio.h>

#include "engine/procfs.h"

#define FIRST_TAG (INT64_C(1) << 32)
#define SET_TICKS _IOW('T', 0, uint64_t)

tc_time tc_timerfd_make_tag(uint32_t index, uint32_t token)
{
	return (tc_time){ FIRST_TAG + index, token % TC_NSEC };
}

uint32_t tc_timerfd_index_in(tc_time tag)
{
	return tag.sec >= FIRST_TAG && tag.sec < FIRST_TAG + TC_SLOTS
		       ? (uint32_t)(tag.sec - FIRST_TAG)
		       : TC_SLOTS;
}

int tc_timerfd_get_tag(int fd, tc_time *tag)
{
	struct tc_setting setting = { 0 };

	int rc = (int)tc_sys(TC_SYS_64(timerfd_gettime), fd, &setting);
	*tag = setting.interval;
	return rc;
}

int tc_timerfd_set_real(int fd, struct tc_setting setting)
{
	return (int)tc_sys(TC_SYS_64(timerfd_settime), fd, 0, &setting, NULL);
}

clockid_t tc_timerfd_clock_id(int fd)
{
	return (clockid_t)tc_procfs_fdinfo(fd, "clockid", CLOCK_MONOTONIC);
}

/* Taking them by a read is atomic, but before Linux 6.10 one on a blocking descriptor may block. */
static uint64_t unread_expirations(int fd)
{
	const int no_wait = 8; /* RWF_NOWAIT */
	uint64_t count = 0;
	struct iovec into = { &count, sizeof(count) };

	long rc = tc_sys(SYS_preadv2, fd, &into, 1, -1, -1, no_wait);
	if (rc >= 0 || rc == -EAGAIN)
		return count;
	return tc_procfs_fdinfo(fd, "ticks", 0);
}

bool tc_timerfd_takes_counts(int fd)
{
	const uint64_t not_a_count = 0;

	return tc_sys(SYS_ioctl, fd, SET_TICKS, &not_a_count) == -EINVAL;
}

void tc_timerfd_add(int fd, int64_t count)
{
	uint64_t unread = unread_expirations(fd);
	uint64_t total = count == TC_TIMER_CANCELLED || unread == TC_TIMERFD_CANCELLED
				 ? TC_TIMERFD_CANCELLED
				 : unread + (uint64_t)count;

	tc_sys(SYS_ioctl, fd, SET_TICKS, &total);
}

void tc_timerfd_fire(int fd, tc_time tag)
{
	struct tc_setting setting = { tag, tc_nanos(1) };

	tc_timerfd_set_real(fd, setting);
	while (tc_sys(TC_SYS_64(timerfd_gettime), fd, &setting) == 0 && setting.value.sec == 0)
		continue;
}

int tc_timerfd_search(bool (*visit)(int fd, tc_time tag, void *context), void *context)
{
	enum { LENGTH_AT = 16, NAME_AT = 19 }; /* in the kernel's linux_dirent64 */
	char entries[1024];
	int found = -1;
	long size;

	int dir = tc_sys_open(AT_FDCWD, "/proc/thread-self/fd", O_RDONLY | O_DIRECTORY);
	if (dir < 0)
		return -1;
	while (found < 0 && (size = tc_sys(SYS_getdents64, dir, entries, sizeof(entries))) > 0) {
		uint16_t length;

		for (const char *entry = entries; found < 0 && entry < entries + size;
		     entry += length) {
			int fd = (int)strtol(entry + NAME_AT, NULL, 10);
			tc_time tag;

			memcpy(&length, entry + LENGTH_AT, sizeof(length));
			if (entry[NAME_AT] != '.' && tc_timerfd_get_tag(fd, &tag) == 0 &&
			    visit(fd, tag, context))
				found = fd;
		}
	}
	tc_sys_close(dir);
	return found;
}
