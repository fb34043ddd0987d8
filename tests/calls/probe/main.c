#include <dlfcn.h>
#include <fcntl.h>
#include <sched.h>
#include <sys/uio.h>
#include <sys/wait.h>

#include "probe.h"

extern const struct script *const __start_scripts[], *const __stop_scripts[];

bool on_clock;
int64_t unit;
char *program, **arguments;
_Atomic int caught;
static int64_t began;

void fail(const char *file, int line, const char *what, int64_t got, int64_t want)
{
	dprintf(STDERR_FILENO, "%s:%d: %s: %lld, not %lld\n", file, line, what, (long long)got,
		(long long)want);
	_exit(EXIT_FAILURE);
}

void check_between(const char *file, int line, const char *what, int64_t got, int64_t want,
		   bool or_less, bool or_more)
{
	if ((got < want && !or_less) || (got > want && !or_more))
		fail(file, line, what, got, want);
}

struct timespec timespec_of(int64_t nanos)
{
	return (struct timespec){ .tv_sec = (time_t)(nanos / SECOND),
				  .tv_nsec = (long)(nanos % SECOND) };
}

struct timeval timeval_of(int64_t nanos)
{
	return (struct timeval){ (time_t)(nanos / SECOND), (long)(nanos % SECOND / 1000) };
}

struct itimerspec setting_of(int64_t value, int64_t interval)
{
	return (struct itimerspec){ timespec_of(interval), timespec_of(value) };
}

int64_t nanos_of(struct timespec time)
{
	return time.tv_sec * SECOND + time.tv_nsec;
}

int64_t now_on(clockid_t id)
{
	struct timespec now;

	CHECK(clock_gettime(id, &now) == 0);
	return nanos_of(now);
}

int64_t elapsed(void)
{
	return now_on(CLOCK_MONOTONIC) - began;
}

void nap(int64_t nanos)
{
	struct timespec span = timespec_of(nanos);

	CHECK(nanosleep(&span, NULL) == 0);
}

void handle_signal(int number, void (*handler)(int), int flags)
{
	struct sigaction action = { .sa_handler = handler, .sa_flags = flags };

	CHECK(sigaction(number, &action, NULL) == 0);
}

static void count_signal(int number)
{
	(void)number;
	caught++;
}

void catch_signal(int number, int flags)
{
	handle_signal(number, count_signal, flags);
}

sigset_t block_signal(int number)
{
	sigset_t set;

	sigemptyset(&set);
	sigaddset(&set, number);
	pthread_sigmask(SIG_BLOCK, &set, NULL);
	return set;
}

pthread_t start_thread(void *(*run)(void *), void *argument)
{
	pthread_t thread;

	EQUAL(pthread_create(&thread, NULL, run, argument), 0);
	return thread;
}

void await_blocked(pid_t tid)
{
	char path[64];

	snprintf(path, sizeof(path), "/proc/%d/stat", tid);
	for (;; sched_yield()) {
		char stat[128] = "";
		int fd = open(path, O_RDONLY);
		bool gone = read(fd, stat, sizeof(stat) - 1) <= 0;

		close(fd);
		if (gone || strstr(stat, ") S "))
			return;
	}
}

pid_t start_child(void (*run)(void))
{
	pid_t child = fork();

	CHECK(child >= 0);
	if (child == 0) {
		run();
		_exit(EXIT_SUCCESS);
	}
	return child;
}

int status_of(pid_t child)
{
	int status;

	CHECK(waitpid(child, &status, 0) > 0);
	return WIFSIGNALED(status) ? -WTERMSIG(status) : WEXITSTATUS(status);
}

void exec_step(const char *name, int64_t argument)
{
	char text[32];

	snprintf(text, sizeof(text), "%lld", (long long)argument);
	execl(program, program, name, text, (char *)NULL);
	fail(__FILE__, __LINE__, "execl", errno, 0);
}

void say(const char *line)
{
	/* In one piece, since processes share the pipe. */
	const struct iovec parts[] = { { (char *)line, strlen(line) }, { "\n", 1 } };

	CHECK(writev(STDOUT_FILENO, parts, LENGTH(parts)) > 0);
}

static bool passes(const struct script *script)
{
	/* First, so that a script which hangs is the last one named. */
	say(script->name);
	began = now_on(CLOCK_MONOTONIC);

	int status = status_of(start_child(script->run));
	if (status != 0)
		fprintf(stderr, "%s ended with %d\n", script->name, status);
	return status == 0;
}

int main(int argc, char **argv)
{
	char file[64];
	int ran = 0, failed = 0;

	CHECK(argc > 1);
	program = argv[0];
	arguments = argv + 2;
	on_clock = getenv("TESTCLOCK") != NULL;
	unit = on_clock ? HOUR : 10 * MILLISECOND;
	began = now_on(CLOCK_MONOTONIC);
	snprintf(file, sizeof(file), "/%s.c", argv[1]);

	for (const struct script *const *script = __start_scripts; script != __stop_scripts;
	     script++) {
		if (strcmp((*script)->name, argv[1]) == 0) {
			(*script)->run();
			return EXIT_SUCCESS;
		}
		if (strstr((*script)->file, file)) {
			ran++;
			failed += !passes(*script);
		}
	}
	CHECK(ran > 0);
	return failed > 0;
}

/* Shows that this machine can run the target. */
STEP(start_and_end)
{
	CHECK(elapsed() >= 0);
}

STEP(print_libc)
{
	Dl_info found;

	CHECK(dladdr(dlsym(RTLD_DEFAULT, "puts"), &found));
	puts(found.dli_fname);
}
