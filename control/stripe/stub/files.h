/* files.h - what Stripe mode keeps in a clock's directory. */
#ifndef TC_STRIPE_FILES_H
#define TC_STRIPE_FILES_H

#include <fcntl.h>
#include <stdbool.h>
#include <unistd.h>

#include "protocol/protocol.h"

/* Closed to other users, even on a shared clock. It has the relay's events and three locks. */
#define TC_STRIPE_DIR "stripe"
#define TC_MIRROR_LOCK "mirror.lock" /* held by the mirror for as long as it lives */
#define TC_RELAY_LOCK "relay.lock"   /* likewise by the relay */
#define TC_MOVE_LOCK "move.lock"     /* held by whoever is reading or moving Stripe's clock */

/* The lock's file outlives its holder. */
static inline bool tc_stripe_has_had_relay(int files)
{
	return faccessat(files, TC_RELAY_LOCK, F_OK, 0) == 0;
}

/* Only asks: taking the lock to find out could make its next holder fail. */
static inline bool tc_stripe_lock_is_held(int dir, const char *path)
{
	struct flock lock = { .l_type = F_WRLCK };
	int fd = openat(dir, path, O_RDONLY | O_CLOEXEC);

	if (fd < 0)
		return false;

	bool held = fcntl(fd, F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
	close(fd);
	return held;
}

#endif
