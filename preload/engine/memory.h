/* memory.h - memory straight from the kernel, since malloc may be what called us. */
#ifndef TC_MEMORY_H
#define TC_MEMORY_H

#include <sys/mman.h>

#include "clock/sys.h"

/* Returns NULL on failure. */
static inline void *tc_memory_map(size_t size, int protection, int flags, int fd)
{
#ifdef SYS_mmap2
	long address = tc_sys(SYS_mmap2, NULL, size, protection, flags, fd, 0);
#else
	long address = tc_sys(SYS_mmap, NULL, size, protection, flags, fd, 0);
#endif
	return address < 0 && address > -4096 ? NULL : (void *)address;
}

/* Zeroed, and costing nothing until it is touched. */
static inline void *tc_memory_private(size_t size)
{
	return tc_memory_map(size, PROT_READ | PROT_WRITE,
			     MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1);
}

static inline void tc_memory_unmap(void *address, size_t size)
{
	if (address)
		tc_sys(SYS_munmap, address, size);
}

#endif
