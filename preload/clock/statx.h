/* statx.h - the kernel's struct statx, which is the same on every target and which not every libc
 * declares. */
#ifndef TC_STATX_H
#define TC_STATX_H

#include "clock/sys.h"

struct tc_statx_time {
	int64_t sec;
	uint32_t nsec, unused;
};

enum { TC_ACCESSED, TC_BORN, TC_CHANGED, TC_MODIFIED, TC_STAMPS };

struct tc_statx {
	uint32_t mask, before_owner[4], owner, group;
	uint16_t mode, before_inode;
	uint64_t inode, size, before_stamps[2];
	struct tc_statx_time stamps[TC_STAMPS];
	uint64_t rest[16];
};

_Static_assert(sizeof(struct tc_statx) == 256, "the kernel writes this much");

static inline tc_time tc_from_statx(struct tc_statx_time stamp)
{
	return (tc_time){ stamp.sec, stamp.nsec };
}

/* Returns 0 or -errno. */
static inline int tc_statx(int dir, const char *path, int flags, struct tc_statx *facts)
{
	const unsigned basic_stats = 0x7ff;

	return (int)tc_sys(SYS_statx, dir, path, flags, basic_stats, facts);
}

#endif
