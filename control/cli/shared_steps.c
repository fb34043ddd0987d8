#include "cli/shared_steps.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "clock/faketime_run.h"
#include "clock/hash.h"
#include "clock/sys.h"
#include "text/scan.h"

/* Above those that scripts name for themselves, if the limit on descriptors allows. */
enum { HIGH_DESCRIPTOR = 211, LOW_DESCRIPTOR = 10 };

static bool has_step(const char *value)
{
	for (const char *at = value; *at && *at != '#'; at++)
		if (*at == 'i' && !tc_scan_is_letter(at[1]))
			return true;
	return false;
}

/* Returns a descriptor that outlives exec, or -errno. */
static int store(const struct tc_steps *steps)
{
	int made = memfd_create("testclock-steps", MFD_CLOEXEC), fd = -1;

	if (made < 0)
		return -errno;

	/* A limit on the size of files is then an error like any other. */
	sighandler_t inherited = signal(SIGXFSZ, SIG_IGN);
	if (write(made, steps, sizeof(*steps)) == sizeof(*steps) &&
	    ftruncate(made, TC_STEPS_SIZE) == 0 && (fd = fcntl(made, F_DUPFD, HIGH_DESCRIPTOR)) < 0)
		fd = fcntl(made, F_DUPFD, LOW_DESCRIPTOR);
	fd = fd < 0 ? -errno : fd;
	signal(SIGXFSZ, inherited);
	close(made);
	return fd;
}

int tc_shared_steps_offer(const char *value, tc_time now)
{
	const struct tc_steps steps = { .magic = TC_STEPS_MAGIC,
					.version = TC_STEPS_VERSION,
					.value = tc_hash(value, strlen(value)),
					.began = now };
	struct tc_file_facts facts;
	char place[64];

	if (!has_step(value))
		return 0;

	int fd = store(&steps), rc = fd < 0 ? fd : tc_sys_describe(fd, "", &facts);
	if (rc < 0)
		return rc;
	snprintf(place, sizeof(place), "%d:%d:%llu", getpid(), fd, (unsigned long long)facts.inode);
	setenv(TC_STEPS_VARIABLE, place, 1);
	return 0;
}
