/* soloist SETUP
 * Ticks each second and computes in between, with no system call, until it has had 20 of SIGUSR1.
 * Their handler blocks every signal, and prints "signal". Now and then it makes sure that SIGSYS
 * looks as it has left it. Prints "ready", and at the end "done".
 * With "reads-proc" it ends instead once it has seen itself watched, and prints "watched". */
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <time.h>
#include <unistd.h>

int __sigaction(int number, const struct sigaction *action, struct sigaction *old);

static volatile sig_atomic_t signals;
static char small_stack[2048];

static void on_signal(int number)
{
	(void)number;
	signals++;
	if (write(STDOUT_FILENO, "signal\n", 7) != 7)
		abort();
}

static void on_trap(int number)
{
	_exit(number);
}

/* The handler for SIGSYS is there just while a watch lasts. */
static bool shows_watch(void)
{
	char status[8192] = "";
	int fd = open("/proc/self/status", O_RDONLY);

	if (read(fd, status, sizeof(status) - 1) <= 0 || close(fd) < 0)
		abort();
	return strtoull(strstr(status, "SigCgt:") + 7, NULL, 16) >> (SIGSYS - 1) & 1;
}

int main(int argc, char **argv)
{
	struct sigaction action = { .sa_handler = on_signal }, found;
	const char *setup = argv[argc - 1];
	sighandler_t own = strcmp(setup, "handles") == 0   ? on_trap
			   : strcmp(setup, "ignores") == 0 ? SIG_IGN
							   : SIG_DFL;
	sigset_t trap;

	if (strcmp(setup, "can-be-watched") == 0)
		return prctl(PR_SET_SYSCALL_USER_DISPATCH, PR_SYS_DISPATCH_OFF, 0, 0, 0) < 0;
	sigfillset(&action.sa_mask);
	(strcmp(setup, "hides-a-handler") == 0 ? __sigaction : sigaction)(SIGUSR1, &action, NULL);
	signal(SIGSYS, own);
	sigemptyset(&trap);
	sigaddset(&trap, SIGSYS);
	if (strcmp(setup, "blocks") == 0)
		sigprocmask(SIG_BLOCK, &trap, NULL);
	if (strcmp(setup, "has-a-small-stack") == 0)
		sigaltstack(&(stack_t){ .ss_sp = small_stack, .ss_size = sizeof(small_stack) },
			    NULL);
	puts("ready");
	fflush(stdout);

	for (long ticks = 1; signals < 20; ticks++) {
		time_t before = time(NULL);

		if (poll(NULL, 0, 1000) == 0 && time(NULL) != before + 1)
			abort();
		if (strcmp(setup, "reads-proc") == 0 && shows_watch())
			return puts("watched") < 0;
		for (volatile int step = 0; step < 20000; step++)
			continue;
		if (ticks % 500 == 0 &&
		    (__sigaction(SIGSYS, NULL, &found) < 0 || found.sa_handler != own) &&
		    own != on_trap)
			abort();
	}
	puts("done");
}
