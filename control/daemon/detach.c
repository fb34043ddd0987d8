#include "daemon/detach.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <unistd.h>

#include "clock/close_from.h"

static int ascending(const void *a, const void *b)
{
	return **(int *const *)a - **(int *const *)b;
}

/* An inherited pipe would keep whoever reads our parent's output waiting for as long as we live. */
static void keep_only(struct tc_store *store)
{
	int *kept[] = { &store->root,	 &store->dir,	   &store->lock,       &store->listener,
			&store->page_fd, &store->table_fd, &store->contacts_fd };
	int next = STDERR_FILENO + 1;

	for (size_t i = 0; i < TC_LENGTH(kept); i++)
		if (*kept[i] < next)
			*kept[i] = fcntl(*kept[i], F_DUPFD, next);
	qsort(kept, TC_LENGTH(kept), sizeof(*kept), ascending);
	for (size_t i = 0; i < TC_LENGTH(kept); i++)
		*kept[i] = dup2(*kept[i], next++);

	int null = open("/dev/null", O_RDWR);
	for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
		if (null < 0 || dup2(null, fd) < 0)
			close(fd);
	tc_close_from(next);
}

/* So that whoever searches for the command by its arguments does not find the daemon too. */
static void retitle(const char *name)
{
	char arguments[4096];
	size_t size = 0;

	int fd = open("/proc/self/cmdline", O_RDONLY);
	for (ssize_t got; fd >= 0 && (got = read(fd, arguments, sizeof(arguments))) > 0;)
		size += (size_t)got;
	close(fd);
	memset(program_invocation_name, 0, size);
	snprintf(program_invocation_name, size, "testclockd %s", name);
	prctl(PR_SET_NAME, "testclockd");
}

static void reset_signals(void)
{
	sigset_t none;

	for (int number = 1; number < SIGRTMIN; number++)
		signal(number, number == SIGPIPE || number == SIGTTOU ? SIG_IGN : SIG_DFL);
	sigemptyset(&none);
	sigprocmask(SIG_SETMASK, &none, NULL);
}

long tc_detach(struct tc_store *store)
{
	struct rlimit files = { 1024, 1024 };

	keep_only(store);
	reset_signals();
	retitle(store->name);
	if (chdir("/") < 0)
		_exit(EXIT_FAILURE);
	/* The kernel would otherwise add 50 µs to each short pause of an advance. */
	prctl(PR_SET_TIMERSLACK, 1);

	getrlimit(RLIMIT_NOFILE, &files);
	files.rlim_cur = files.rlim_max < 1 << 20 ? files.rlim_max : 1 << 20;
	setrlimit(RLIMIT_NOFILE, &files);
	getrlimit(RLIMIT_NOFILE, &files);
	return (long)files.rlim_cur;
}
