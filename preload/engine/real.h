/* real.h - exporting a function, and reaching the one that it hides. */
#ifndef TC_REAL_H
#define TC_REAL_H

#include <errno.h>
#include <stdbool.h>
#include <stddef.h>

#include "clock/sys.h"

/* A 32-bit glibc has each function that takes a time twice. The library is built with a 64-bit
 * time_t, so the headers give its adapters the newer names; calls/time32.h is for the older. */
#if defined(__GLIBC__) && __SIZEOF_LONG__ == 4
#define TC_HAS_TIME32 1
#else
#define TC_HAS_TIME32 0
#endif

#define TC_EXPORT __attribute__((visibility("default")))

struct tc_real {
	const char *name, *version;
	void *_Atomic address;
};

void *tc_real_find(struct tc_real *real);

/* The next definition of a function, usually libc's: TC_REAL(poll)(fds, count, 0).
 * Looking it up takes the loader's lock, so it is done at start-up for those that a signal handler
 * may call, and at first use for the TC_REAL_LAZY ones. */
#define TC_REAL(name) TC_REAL_VERSION(name, #name, NULL)
#define TC_REAL_LAZY(name) TC_REAL_AS(name, #name, NULL, )
#define TC_REAL_VERSION(like, name, version) \
	TC_REAL_AS(like, name, version, __attribute__((section("tc_reals"))))
#define TC_REAL_AS(like, name, version, placement)                                                \
	({                                                                                        \
		static _Alignas(void *) placement struct tc_real real_ = { name, version, NULL }; \
		(__typeof__(&(like)))(real_.address ? real_.address : tc_real_find(&real_));      \
	})

void tc_real_find_all(void);

/* Set while nothing may be looked up. Only an allocator can call us then. */
extern TC_THREAD_LOCAL bool tc_real_out_of_reach;

/* From our convention, a value or -errno, to libc's. */
static inline long tc_errno_result(long rc)
{
	if (rc >= 0)
		return rc;
	errno = (int)-rc;
	return -1;
}

#endif
