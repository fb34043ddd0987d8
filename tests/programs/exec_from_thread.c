/* exec_from_thread first|last: two threads poll for an hour. The one that began first, or last,
 * then becomes `sleep 1h`. The second begins when a line is read. */
#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <unistd.h>

static void poll_for_an_hour(int is_second)
{
	if (is_second)
		getchar();
	poll(NULL, 0, 3600000);
}

static void *become_sleep(void *is_first)
{
	poll_for_an_hour(!*(int *)is_first);
	execlp("sleep", "sleep", "1h", (char *)NULL);
	return NULL;
}

int main(int argc, char **argv)
{
	int is_first = argc > 1 && *argv[1] == 'f';
	pthread_t thread;

	pthread_create(&thread, NULL, become_sleep, &is_first);
	poll_for_an_hour(is_first);
	pause();
}
