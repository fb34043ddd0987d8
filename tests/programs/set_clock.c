/* set_clock WAY SECONDS FRACTION: sets the time, and prints the error or what the clock then reads.
 * set_clock watch SECONDS: waits for that date on a timerfd that a set cancels, and says how it
 * ended. It does nothing where it could ever gain the right to set the machine's clock. */
#include <errno.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/timerfd.h>
#include <time.h>
#include <unistd.h>

enum { SYS_TIME_CAPABILITY = 25 };

static long set(const char *way, struct timespec ts)
{
	struct timeval tv = { ts.tv_sec, ts.tv_nsec / 1000 };

	if (strcmp(way, "clock_settime") == 0)
		return clock_settime(CLOCK_REALTIME, &ts);
	if (strcmp(way, "settimeofday") == 0)
		return settimeofday(&tv, NULL);
	if (strcmp(way, "sys_clock_settime") == 0)
		return syscall(SYS_clock_settime, CLOCK_REALTIME, &ts);
	if (strcmp(way, "sys_settimeofday") == 0)
		return syscall(SYS_settimeofday, &tv, NULL);
	if (strcmp(way, "zone") == 0)
		return settimeofday(NULL, &(struct timezone){ 0 });
	return adjtime(&tv, NULL);
}

static int watch(time_t until)
{
	int fd = timerfd_create(CLOCK_REALTIME, 0);
	uint64_t count;

	timerfd_settime(fd, TFD_TIMER_ABSTIME | TFD_TIMER_CANCEL_ON_SET,
			&(struct itimerspec){ .it_value.tv_sec = until }, NULL);
	puts(read(fd, &count, sizeof(count)) < 0 ? strerror(errno) : "expired");
	return 0;
}

int main(int argc, char **argv)
{
	struct timespec now;

	if (argc < 3 || prctl(PR_CAPBSET_READ, SYS_TIME_CAPABILITY) != 0)
		return 2;
	if (argc == 3)
		return watch(strtol(argv[2], NULL, 10));
	if (set(argv[1],
		(struct timespec){ strtol(argv[2], NULL, 10), strtol(argv[3], NULL, 10) })) {
		puts(strerror(errno));
		return 1;
	}
	clock_gettime(CLOCK_REALTIME, &now);
	printf("%lld.%09ld\n", (long long)now.tv_sec, now.tv_nsec);
	return 0;
}
