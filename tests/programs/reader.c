/* Reads both timelines as fast as it can until its input ends. Prints "ready", and at the end how
 * often one of them went back. */
#include <poll.h>
#include <stdio.h>

#include "clock/instant.h"

int main(void)
{
	const clockid_t ids[] = { CLOCK_REALTIME, CLOCK_MONOTONIC };
	tc_time last[] = { TC_ZERO, TC_ZERO };
	long went_back = 0;

	puts("ready");
	fflush(stdout);
	while (poll(&(struct pollfd){ .events = POLLIN }, 1, 0) == 0) {
		for (int i = 0; i < 2000; i++) {
			struct timespec ts;

			clock_gettime(ids[i % 2], &ts);
			went_back += tc_before(tc_from_timespec(ts), last[i % 2]);
			last[i % 2] = tc_from_timespec(ts);
		}
	}
	printf("%ld\n", went_back);
	return 0;
}
