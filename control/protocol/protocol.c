#include "protocol/protocol.h"

#include <fcntl.h>
#include <stddef.h>
#include <sys/file.h>

const struct tc_leader_kind tc_leader_stripe = { "Stripe", "stripe", "from_stripe", "stripe_status",
						 NULL };
const struct tc_leader_kind tc_leader_hub = { "its hub", "hub", NULL, "hub_status", "tcctl-hub" };

const struct tc_leader_kind *const tc_leader_kinds[] = { &tc_leader_stripe, &tc_leader_hub, NULL };

int tc_put_off_deletion(int dir, const char *path)
{
	int fd = openat(dir, path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	flock(fd, LOCK_SH);
	return fd;
}
