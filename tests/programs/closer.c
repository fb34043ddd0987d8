/* closer: closes one connection after another, while a second thread keeps reading from them. */
#include <pthread.h>
#include <stdatomic.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

static _Atomic int newest = -1;

static void *keep_reading(void *unused)
{
	for (char byte;;)
		recv(newest, &byte, 1, MSG_DONTWAIT);
	return unused;
}

int main(void)
{
	const struct sockaddr_un place = { AF_UNIX, "closer.sock" };
	const struct sockaddr *address = (const struct sockaddr *)&place;
	int listener = socket(AF_UNIX, SOCK_STREAM, 0);
	pthread_t reader;

	if (bind(listener, address, sizeof(place)) < 0 || listen(listener, 1) < 0 ||
	    pthread_create(&reader, NULL, keep_reading, NULL) != 0)
		return 1;
	for (int i = 0; i < 50000; i++) {
		newest = socket(AF_UNIX, SOCK_STREAM, 0);
		if (connect(newest, address, sizeof(place)) < 0)
			return 1;
		close(accept(listener, NULL, NULL));
		close(newest);
	}
	return 0;
}
