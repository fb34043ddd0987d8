/* A library that reads the clock, and waits, before ours has been set up. */
#include <poll.h>
#include <stdio.h>
#include <time.h>

static __attribute__((constructor)) void begin(void)
{
	long long first = time(NULL);

	poll(NULL, 0, 3600000);
	printf("%lld %lld\n", first, (long long)time(NULL));
}
