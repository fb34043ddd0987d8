/* room.h - writing to a sparse file that is mapped. Safe in a signal handler. */
#ifndef TC_ROOM_H
#define TC_ROOM_H

#include <errno.h>
#include <sys/auxv.h>

#include "clock/sys.h"

/* The first touch of a page on a full file system is a SIGBUS. Asking the kernel to do it gives an
 * error instead. A kernel before 5.14 says EINVAL, and we take the risk. */
static inline bool tc_room_for(const void *address)
{
	enum { POPULATE_WRITE = 23 };
	uintptr_t page_size = getauxval(AT_PAGESZ);
	long rc = tc_sys(SYS_madvise, (uintptr_t)address & -page_size, page_size, POPULATE_WRITE);

	return rc != -EFAULT && rc != -ENOMEM;
}

#endif
