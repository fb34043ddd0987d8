/* handover WAY COUNT
 * A thread ticks each second. Now and then, after a short or a long run of ticks that do nothing,
 * it hands work to another thread. That works for a while, and must then still read the time of the
 * tick. Prints "ready", and at the end how many were handed over and how many of those were late.
 */
#include <fcntl.h>
#include <linux/futex.h>
#include <poll.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static struct {
	_Atomic long sent_at, taken, late;
	_Atomic int word, tid;
} * shared;
static int ends[2], replies[2];
static pid_t receiver;
static pthread_t worker;
static sem_t work;
static long count;

static void must(int holds)
{
	if (!holds)
		abort();
}

static void take(void)
{
	for (volatile int step = 0; step < 50000; step++)
		continue;
	shared->late += time(NULL) != shared->sent_at;
	shared->taken++;
}

static void on_signal(int number)
{
	(void)number;
}

/* The thread that takes the work is never a main thread, so the daemon may think it out of reach.
 */
static void *take_from_semaphore(void *unused)
{
	while (sem_wait(&work) == 0)
		take();
	return unused;
}

static void *take_when_interrupted(void *unused)
{
	sigset_t none;

	sigemptyset(&none);
	pthread_sigmask(SIG_SETMASK, &none, NULL);
	shared->tid = gettid();
	while (sleep(100000000) > 0)
		take();
	return unused;
}

static void *take_when_child_ends(void *unused)
{
	signal(SIGCHLD, on_signal);
	for (char byte;; take(), wait(NULL)) {
		if (fork() == 0) {
			close(ends[1]);
			_exit(read(ends[0], &byte, 1) != 1);
		}
		sleep(100000000);
	}
	return unused;
}

static void relay_bytes(void)
{
	for (char byte; read(ends[0], &byte, 1) == 1;)
		sem_post(&work);
}

static void relay_futex(void)
{
	/* The word never changes, so only the kernel knows of the wake-up. */
	while (syscall(SYS_futex, &shared->word, FUTEX_WAIT, 0, NULL) == 0)
		sem_post(&work);
}

static void relay_signals(void)
{
	while (pause() < 0)
		sem_post(&work);
}

/* Opening it for reading is all that wakes a writer. */
static void relay_openings(void)
{
	for (int fd; (fd = open("fifo", O_WRONLY)) >= 0; close(fd)) {
		take();
		poll(&(struct pollfd){ fd, 0, 0 }, 1, -1);
	}
}

static void rest(void)
{
	pthread_join(worker, NULL);
}

static void block(int number)
{
	sigset_t set;

	sigemptyset(&set);
	sigaddset(&set, number);
	pthread_sigmask(SIG_BLOCK, &set, NULL);
}

static void rest_with_signal_blocked(void)
{
	block(SIGUSR1);
	rest();
}

static void answer_bytes(void)
{
	for (char byte; read(ends[0], &byte, 1) == 1;)
		must(write(replies[1], &byte, 1) == 1);
}

static void send_byte(void)
{
	must(write(ends[1], "", 1) == 1);
}

static void open_fifo(void)
{
	int fd = open("fifo", O_RDONLY | O_NONBLOCK);

	must(fd >= 0 && poll(NULL, 0, 1000) == 0 && close(fd) == 0);
}

static void wake_futex(void)
{
	must(syscall(SYS_futex, &shared->word, FUTEX_WAKE, 1) == 1);
}

static void signal_process(void)
{
	kill(receiver, SIGUSR1);
}

static void signal_thread(void)
{
	syscall(SYS_tgkill, receiver, shared->tid, SIGUSR1);
}

static void signal_sibling(void)
{
	pthread_kill(worker, SIGUSR1);
}

static void post_to_sibling(void)
{
	sem_post(&work);
}

static void start_child(void)
{
	if (fork() == 0) {
		take();
		_exit(0);
	}
}

static const struct way {
	const char *name;
	void (*hand_over)(void);
	void *(*worker)(void *);
	void (*receiver)(void); /* the main thread of another process; or the worker is a sibling */
} ways[] = {
	{ "pipe", send_byte, take_from_semaphore, relay_bytes },
	{ "socket", send_byte, take_from_semaphore, relay_bytes },
	{ "reply", send_byte, take_from_semaphore, answer_bytes },
	{ "fifo", open_fifo, take_from_semaphore, relay_openings },
	{ "futex", wake_futex, take_from_semaphore, relay_futex },
	{ "signal", signal_process, take_from_semaphore, relay_signals },
	{ "blocked-signal", signal_process, take_when_interrupted, rest_with_signal_blocked },
	{ "thread-signal", signal_thread, take_when_interrupted, rest },
	{ "sibling-signal", signal_sibling, take_when_interrupted, NULL },
	{ "sibling", post_to_sibling, take_from_semaphore, NULL },
	{ "child-ends", send_byte, take_when_child_ends, NULL },
	{ "child", start_child, take_from_semaphore, NULL },
}, *way = ways;

static void tick(void)
{
	struct pollfd reply = { replies[0], POLLIN, 0 };

	/* As servers do, and which wakes nobody. */
	int fd = open("/proc/self/stat", O_RDONLY);
	must(read(fd, &(char){ 0 }, 1) == 1 && close(fd) == 0);

	for (char byte; poll(&reply, 1, 1000) == 1; take())
		must(read(replies[0], &byte, 1) == 1);
}

static void *hand_over_now_and_then(void *unused)
{
	block(SIGCHLD);
	for (long turn = 0; turn < count; turn++) {
		for (long ticks = turn % 4 ? 1 + turn % 11 : 40 + turn % 23; ticks > 0; ticks--)
			tick();
		shared->sent_at = time(NULL);
		way->hand_over();
	}
	tick();
	printf("%ld %ld\n", shared->taken, shared->late);
	if (receiver)
		kill(receiver, SIGKILL);
	exit(0);
	return unused;
}

int main(int argc, char **argv)
{
	pthread_t ticker;

	must(argc == 3);
	while (strcmp(way->name, argv[1]) != 0)
		must(++way < ways + sizeof(ways) / sizeof(*ways));
	count = strtol(argv[2], NULL, 10);
	shared = mmap(NULL, sizeof(*shared), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1,
		      0);
	must((strcmp(way->name, "socket") ? pipe(ends)
					  : socketpair(AF_UNIX, SOCK_STREAM, 0, ends)) == 0);
	must(pipe(replies) == 0 && sem_init(&work, 0, 0) == 0);
	must(mkfifo("fifo", 0600) == 0);
	signal(SIGUSR1, on_signal);
	signal(SIGCHLD, SIG_IGN);

	if (!way->receiver || (receiver = fork()) == 0)
		pthread_create(&worker, NULL, way->worker, NULL);
	if (way->receiver && receiver == 0) {
		way->receiver();
		return 1;
	}
	pthread_create(&ticker, NULL, hand_over_now_and_then, NULL);
	puts("ready");
	fflush(stdout);
	pthread_join(ticker, NULL);
}
