/* futex.h - the kernel's futex operations. A musl toolchain may have no <linux/futex.h>. */
#ifndef TC_FUTEX_H
#define TC_FUTEX_H

enum {
	TC_FUTEX_WAIT = 0,
	TC_FUTEX_WAKE = 1,
	TC_FUTEX_LOCK_PI = 6,
	TC_FUTEX_WAIT_BITSET = 9,
	TC_FUTEX_WAIT_REQUEUE_PI = 11,
	TC_FUTEX_LOCK_PI2 = 13,

	TC_FUTEX_PRIVATE = 128,
	TC_FUTEX_REALTIME = 256,

	TC_FUTEX_ANY_BIT = -1,
};

#endif
