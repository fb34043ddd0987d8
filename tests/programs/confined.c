/* confined HOW VERDICT [NUMBER]: waits in many ways under a seccomp filter, and prints the minutes
 * that have passed after each.
 *
 * The filter gives the verdict (refuse, trap or kill) on the call with that number; or without one,
 * on all that the program does not make itself. HOW is "prctl", "seccomp" for all threads,
 * "inherited" through an exec, or "elsewhere" in another thread. A trap ends the program. */
#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/timerfd.h>
#include <sys/wait.h>
#include <unistd.h>

#include <linux/filter.h>
#include <linux/seccomp.h>

static const unsigned own_calls[] = {
	SYS_clock_nanosleep,
	SYS_clock_gettime,
	SYS_futex,
	SYS_pselect6,
	SYS_write,
	SYS_exit_group,
	SYS_exit,
	SYS_rt_sigreturn,
#ifdef SYS_poll
	SYS_poll,
	SYS_epoll_wait,
#else
	SYS_ppoll,	     SYS_epoll_pwait,
#endif
};

static struct sock_filter code[64];
static struct sock_fprog filter = { 0, code };
static struct timespec start;

static void add(struct sock_filter step)
{
	code[filter.len++] = step;
}

static void add_case(unsigned number, unsigned verdict)
{
	add((struct sock_filter)BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, number, 0, 1));
	add((struct sock_filter)BPF_STMT(BPF_RET | BPF_K, verdict));
}

static void make_filter(const char *name, const char *number)
{
	unsigned verdict = *name == 'r'	  ? SECCOMP_RET_ERRNO | EPERM
			   : *name == 't' ? SECCOMP_RET_TRAP
					  : SECCOMP_RET_KILL_PROCESS;

	add((struct sock_filter)BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 0));
	if (number)
		add_case((unsigned)strtol(number, NULL, 10), verdict);
	for (size_t i = 0; !number && i < sizeof(own_calls) / sizeof(*own_calls); i++)
		add_case(own_calls[i], SECCOMP_RET_ALLOW);
	add((struct sock_filter)BPF_STMT(BPF_RET | BPF_K, number ? SECCOMP_RET_ALLOW : verdict));
}

static void on_trap(int number, siginfo_t *info, void *context)
{
	(void)number, (void)context;
	printf("trapped %d\n", info->si_syscall);
	_exit(3);
}

static void *confine_and_exit(void *unused)
{
	if (prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter) < 0)
		exit(2);
	syscall(SYS_exit, 0);
	return unused;
}

static void report(bool timed_out)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	printf("%ld%s ", (long)(now.tv_sec - start.tv_sec + 30) / 60, timed_out ? "" : "?");
}

static void wait_in_turn(int epoll_fd)
{
	pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
	pthread_cond_t never = PTHREAD_COND_INITIALIZER;
	struct epoll_event event;
	struct timespec end;
	int error;

	report(sleep(600) == 0);
	report(poll(NULL, 0, 600000) == 0);
	report(select(0, NULL, NULL, NULL, &(struct timeval){ 600, 0 }) == 0);
	report(epoll_wait(epoll_fd, &event, 1, 600000) == 0);
	clock_gettime(CLOCK_REALTIME, &end);
	end.tv_sec += 600;
	pthread_mutex_lock(&mutex);
	while ((error = pthread_cond_timedwait(&never, &mutex, &end)) == 0)
		continue;
	report(error == ETIMEDOUT);
}

/* Reaches the rest of the library's own calls. */
static void use_timer_and_child(const int pair[2])
{
	int timer = timerfd_create(CLOCK_MONOTONIC, 0);
	uint64_t count = 0;
	char byte;

	timerfd_settime(timer, 0, &(struct itimerspec){ .it_value.tv_sec = 600 }, NULL);
	report(read(timer, &count, sizeof(count)) > 0 && count == 1);
	if (fork() == 0) {
		if (sleep(600) == 0 && write(pair[1], "x", 1) == 1)
			execl("/bin/true", "true", (char *)NULL);
		_exit(1);
	}
	report(read(pair[0], &byte, 1) == 1 && wait(NULL) > 0);
}

int main(int argc, char **argv)
{
	const char *how = argv[1];
	int epoll_fd = epoll_create1(0), pair[2];
	pthread_t other;

	setvbuf(stdout, NULL, _IONBF, 0);
	sigaction(SIGSYS, &(struct sigaction){ .sa_sigaction = on_trap, .sa_flags = SA_SIGINFO },
		  NULL);
	if (argc < 3 || pipe(pair) < 0 || prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) < 0)
		return 2;
	make_filter(argv[2], argv[3]);
	if (strcmp(how, "seccomp") == 0) {
		if (syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, SECCOMP_FILTER_FLAG_TSYNC,
			    &filter) != 0)
			return 2;
	} else if (strcmp(how, "elsewhere") == 0) {
		sleep(2);
		pthread_create(&other, NULL, confine_and_exit, NULL);
		pthread_join(other, NULL);
	} else if (strcmp(how, "already") != 0 &&
		   prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter) < 0) {
		return 2;
	}
	if (strcmp(how, "inherited") == 0) {
		argv[1] = "already";
		return execv(argv[0], argv);
	}

	clock_gettime(CLOCK_MONOTONIC, &start);
	wait_in_turn(epoll_fd);
	if (argv[3] || strcmp(how, "elsewhere") == 0)
		use_timer_and_child(pair);
	return 0;
}
