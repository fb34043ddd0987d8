/* slow_reaper COUNT
 * In each round it runs a child that sleeps for an hour, and then one that ends at once. It must
 * then read the time at which the first woke. Prints how many rounds it made, and how many were
 * late.
 */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

/* The reaping has to drop every entry of /proc that has been looked up. */
static void become_slow_to_reap(void)
{
	char path[64];

	for (int i = 0; i < 500; i++) {
		snprintf(path, sizeof(path), "/proc/self/fdinfo/%d", open("/dev/null", O_RDONLY));
		if (access(path, F_OK) < 0)
			abort();
	}
}

static void run_child(unsigned seconds)
{
	int status;

	if (fork() == 0) {
		become_slow_to_reap();
		_exit(seconds && sleep(seconds));
	}
	if (wait(&status) < 0 || status != 0)
		abort();
}

int main(int argc, char **argv)
{
	const long count = argc == 2 ? strtol(argv[1], NULL, 10) : 0;
	long rounds = 0, late = 0;

	for (; rounds < count; rounds++) {
		const time_t began = time(NULL);

		run_child(3600);
		run_child(0);
		late += time(NULL) != began + 3600;
	}
	printf("%ld %ld\n", rounds, late);
}
