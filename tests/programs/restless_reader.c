/* Reads the clock from threads, a signal handler and inside malloc, while the main thread keeps
 * changing FAKETIME and the rest of the environment, and forks. Prints the last wall time. */
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { THREADS = 2, ROUNDS = 300 };

static _Atomic int64_t latest;
static atomic_bool done;

/* Monotonic time must not go back, from any thread to any other. */
static void read_clock(int unused)
{
	int64_t floor = latest;
	struct timespec now;

	(void)unused;
	time(NULL);
	clock_gettime(CLOCK_MONOTONIC, &now);

	int64_t nanos = (int64_t)now.tv_sec * 1000000000 + now.tv_nsec;
	if (nanos < floor)
		abort();
	atomic_compare_exchange_strong(&latest, &floor, nanos);
}

#ifdef __GLIBC__
void *__libc_malloc(size_t size);
void *__libc_realloc(void *old, size_t size);

/* Like an allocator that holds a lock, it cannot be entered again. */
static void read_inside_allocator(void)
{
	static __thread volatile int inside;

	if (inside++)
		abort();
	read_clock(0);
	inside--;
}

void *malloc(size_t size)
{
	read_inside_allocator();
	return __libc_malloc(size);
}

void *realloc(void *old, size_t size)
{
	void *moved = __libc_realloc(old, size);

	read_inside_allocator();
	return moved;
}
#endif

static void *keep_reading(void *unused)
{
	while (!done)
		read_clock(0);
	return unused;
}

static int child_can_read(void)
{
	int status = -1;
	pid_t pid = fork();

	if (pid == 0) {
		read_clock(0);
		_exit(EXIT_SUCCESS);
	}
	return waitpid(pid, &status, 0) == pid && status == 0;
}

int main(void)
{
	pthread_t threads[THREADS];
	char text[64];

	signal(SIGUSR1, read_clock);
	for (int i = 0; i < THREADS; i++)
		pthread_create(&threads[i], NULL, keep_reading, NULL);
	for (int round = 0; round < ROUNDS; round++) {
		snprintf(text, sizeof(text), "@2020-01-01 %02d:00:00 x%d", round % 24,
			 1 + round % 7 * 50);
		setenv("FAKETIME", text, 1);
		snprintf(text, sizeof(text), "FILLER_%d", round);
		setenv(text, "", 1);
		pthread_kill(threads[round % THREADS], SIGUSR1);
		read_clock(0);
		if (round % 50 == 0 && !child_can_read())
			return EXIT_FAILURE;
	}
	done = 1;
	for (int i = 0; i < THREADS; i++)
		pthread_join(threads[i], NULL);
	setenv("FAKETIME", "2020-01-01 12:00:00", 1);
	printf("%lld\n", (long long)time(NULL));
	return EXIT_SUCCESS;
}
