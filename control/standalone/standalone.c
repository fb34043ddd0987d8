/* standalone.c - what our programs need when they are linked statically, for `make dist`. */
#include <nss.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "clock/real_time.h"

static const char stays_on_real_time __attribute__((section(TC_REAL_TIME_SECTION), used)) = 1;

/* The linker puts this in place of dlsym(). The code that we share with the library uses that to
 * get past itself to libc, and here nothing is in the way. */
void *__wrap_dlsym(void *handle, const char *name)
{
	(void)handle;
	if (strcmp(name, "syscall") == 0)
		return (void *)syscall;
	return strcmp(name, "clock_gettime") == 0 ? (void *)clock_gettime : NULL;
}

/* These two are built in. Any other source of host names would be a module of the image's own libc.
 */
static __attribute__((constructor)) void use_built_in_resolvers(void)
{
	__nss_configure_lookup("hosts", "files dns");
}
