/* An allocator that reads the clock as it frees, in a program whose start leaves a failed lookup
 * behind. Preloaded after the library, its constructor runs first. */
#include <dlfcn.h>
#include <stdlib.h>
#include <time.h>

void __libc_free(void *memory);

void free(void *memory)
{
	struct timespec now;

	if (memory && clock_gettime(CLOCK_MONOTONIC, &now) < 0)
		abort();
	__libc_free(memory);
}

static __attribute__((constructor)) void fail_a_lookup(void)
{
	if (dlsym(RTLD_DEFAULT, "no such function"))
		abort();
}
