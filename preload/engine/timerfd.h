/* timerfd.h - the kernel's side of a timerfd. Failures are -errno.
 *
 * All timerfds share one inode, so a duplicate or an inherited one cannot be told by fstat. But a
 * disarmed timer keeps its interval, and we keep a tag there that any descriptor to it shows.
 */
#ifndef TC_TIMERFD_H
#define TC_TIMERFD_H

#include "engine/timer.h"

/* A count of expirations that stands for ECANCELED, which only a real clock change can cause. */
#define TC_TIMERFD_CANCELLED UINT64_C(0xecace1ed7e57c10c)

/* A tag names a slot and its token, as an interval of over a century. */
tc_time tc_timerfd_make_tag(uint32_t index, uint32_t token);
uint32_t tc_timerfd_index_in(tc_time tag); /* TC_SLOTS if it is no tag */

int tc_timerfd_get_tag(int fd, tc_time *tag);

/* Also forgets expirations that were not read. */
int tc_timerfd_set_real(int fd, struct tc_setting setting);

/* Whether the kernel can be given a count: not without checkpoint and restore, and not by a 32-bit
 * program on a 64-bit kernel. */
bool tc_timerfd_takes_counts(int fd);

/* Each wakes who waits for it. One adds to what the next read returns; the other makes that 1. */
void tc_timerfd_add(int fd, int64_t count);
void tc_timerfd_fire(int fd, tc_time tag);

/* The clock id that it was created with. */
clockid_t tc_timerfd_clock_id(int fd);

/* Shows each of this process's timerfds to visit() until that says true. Returns that one, or -1.
 */
int tc_timerfd_search(bool (*visit)(int fd, tc_time tag, void *context), void *context);

#endif
