/* system_clock.h - the clock that root has named for every program of a container, and whether it
 * can be trusted. Allocates nothing. */
#ifndef TC_SYSTEM_CLOCK_H
#define TC_SYSTEM_CLOCK_H

#include <limits.h>
#include <stdbool.h>
#include <sys/types.h>

#define TC_SYSTEM_CLOCK_FILE "/etc/testclock.env"

struct tc_system_clock {
	const char *name, *root; /* both NULL if there is none */
	const char *real;	 /* programs to leave on real time, or NULL */
	const char *fault;	 /* why a file that is there cannot be used, or NULL */
	char path[PATH_MAX];	 /* the clock's directory */
	char text[4096];
};

/* The file counts only while /etc/ld.so.preload names the library. */
void tc_system_clock_read(struct tc_system_clock *system);

/* Whether these values of TESTCLOCK and TESTCLOCK_DIR, which may be NULL, mean that clock. */
bool tc_system_clock_is(const struct tc_system_clock *system, const char *name, const char *root);

/* NULL if the clock exists, and only root and that user can have made it. Otherwise, why not. */
const char *tc_system_clock_distrust(const struct tc_system_clock *system, uid_t user);

/* The same for a setuid program, which needs a clock that only root has made and moved. */
const char *tc_system_clock_distrust_for_setuid(const struct tc_system_clock *system);

#endif
