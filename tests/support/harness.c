/* Running commands from a test. */
#include "support/harness.h"

#include <fcntl.h>
#include <gnu/libc-version.h>
#include <poll.h>
#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

static char *format_list(const char *format, va_list args)
{
	char *text;

	if (vasprintf(&text, format, args) < 0)
		abort();
	return text;
}

#define FORMAT_INTO(text, format)                   \
	do {                                        \
		va_list args;                       \
		va_start(args, format);             \
		(text) = format_list(format, args); \
		va_end(args);                       \
	} while (0)

char *text_of(const char *format, ...)
{
	char *text;

	FORMAT_INTO(text, format);
	return text;
}

void assert_contains_at(const char *file, int line, const char *text, const char *part)
{
	ck_assert_msg(text && strstr(text, part), "%s:%d: '%s' is not in '%.2000s'", file, line,
		      part, text ? text : "(null)");
}

void write_file(const char *path, const char *text)
{
	FILE *file = fopen(path, "w");

	ck_assert_msg(file, "cannot write %s", path);
	fputs(text, file);
	ck_assert_int_eq(fclose(file), 0);
}

static pid_t start_shell(const char *command, int in, int out, int err)
{
	pid_t pid = fork();

	if (pid == 0) {
		/* A runner in the background of a shell inherits these as ignored. */
		signal(SIGINT, SIG_DFL);
		signal(SIGQUIT, SIG_DFL);
		dup2(in, STDIN_FILENO);
		dup2(out, STDOUT_FILENO);
		dup2(err, STDERR_FILENO);
		closefrom(STDERR_FILENO + 1);
		execlp("bash", "bash", "-c", command, (char *)NULL);
		_exit(127);
	}
	ck_assert_int_gt(pid, 0);
	return pid;
}

static int wait_for(pid_t pid)
{
	int status;

	ck_assert_int_eq(waitpid(pid, &status, 0), pid);
	return WIFSIGNALED(status) ? -WTERMSIG(status) : WEXITSTATUS(status);
}

static int open_capture(void)
{
	int fd = memfd_create("output", MFD_CLOEXEC);

	ck_assert_int_eq(fcntl(fd, F_SETFL, O_APPEND), 0);
	return fd;
}

static char *close_capture(int fd)
{
	size_t size = (size_t)lseek(fd, 0, SEEK_END);
	char *text = calloc(size + 1, 1);

	ck_assert_int_eq(pread(fd, text, size, 0), size);
	if (size > 0 && text[size - 1] == '\n')
		text[size - 1] = '\0';
	close(fd);
	return text;
}

static struct result run(const char *command)
{
	int in = open("/dev/null", O_RDONLY | O_CLOEXEC);
	int out = open_capture(), err = open_capture();

	int status = wait_for(start_shell(command, in, out, err));
	close(in);
	return (struct result){ status, close_capture(out), close_capture(err) };
}

static char *run_ok(const char *command)
{
	struct result result = run(command);

	ck_assert_msg(result.status == 0, "`%.800s` gave %d: %.1200s %.1200s", command,
		      result.status, result.out, result.err);
	free(result.err);
	return result.out;
}

struct result sh(const char *format, ...)
{
	char *command;

	FORMAT_INTO(command, format);
	return run(command);
}

char *sh_ok(const char *format, ...)
{
	char *command;

	FORMAT_INTO(command, format);
	return run_ok(command);
}

json_t *sh_json(const char *format, ...)
{
	char *command;

	FORMAT_INTO(command, format);
	char *out = run_ok(command);
	json_t *value = json_loads(out, JSON_DECODE_ANY, NULL);
	ck_assert_msg(value, "`%.800s` printed no JSON: %.2000s", command, out);
	free(out);
	return value;
}

long number_in(json_t *object, const char *key)
{
	ck_assert_msg(json_is_integer(json_object_get(object, key)), "no number '%s' in %s", key,
		      json_dumps(object, 0));
	return (long)json_integer_value(json_object_get(object, key));
}

void sh_until(const char *format, ...)
{
	char *command;

	FORMAT_INTO(command, format);
	free(run_ok(text_of("until {\n%s\n}; do sleep 0.01; done", command)));
}

struct result sh_on_own_disk(const char *mount_arguments, const char *script)
{
	require("mount namespaces", IN_NEW_NAMESPACE "mount -t tmpfs none /tmp");
	write_file("script", text_of("set -e; mkdir -p clocks; mount %s,mode=700 none clocks\n%s",
				     mount_arguments, script));
	return sh(IN_NEW_NAMESPACE "bash script");
}

void make_certificate(const char *name)
{
	require("openssl", "command -v openssl");
	sh_ok("openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 90 "
	      "-subj /CN=localhost -addext subjectAltName=DNS:localhost,IP:127.0.0.1 "
	      "-keyout %s.key -out %s.pem",
	      name, name);
}

struct job job_start(const char *format, ...)
{
	int in[2], out[2];
	char *command;

	FORMAT_INTO(command, format);
	ck_assert_int_eq(pipe2(in, O_CLOEXEC), 0);
	ck_assert_int_eq(pipe2(out, O_CLOEXEC), 0);

	struct job job = { start_shell(command, in[0], out[1], STDERR_FILENO), in[1], out[0] };
	close(in[0]);
	close(out[1]);
	return job;
}

char *job_line(struct job *job)
{
	char *line = NULL, byte = 0;
	size_t size = 0;
	FILE *stream = open_memstream(&line, &size);

	/* A byte at a time, so that job_has_output() can ask the pipe. */
	while (read(job->out, &byte, 1) == 1 && byte != '\n')
		fputc(byte, stream);
	fclose(stream);
	ck_assert_msg(byte == '\n', "the job's output ended at '%.2000s'", line);
	return line;
}

bool job_has_output(struct job *job)
{
	return poll(&(struct pollfd){ .fd = job->out, .events = POLLIN }, 1, 0) > 0;
}

void job_say(struct job *job, const char *line)
{
	ck_assert_int_gt(dprintf(job->in, "%s\n", line), 0);
}

int job_finish(struct job *job)
{
	close(job->in);
	int status = wait_for(job->pid);
	close(job->out);
	return status;
}

static void skip(const char *what)
{
	printf("SKIP %s: needs %s\n", tcase_name(), what);
	exit(EXIT_SUCCESS);
}

void require(const char *what, const char *command)
{
	const char *ci = getenv("CI");

	if (run(command).status == 0)
		return;
	ck_assert_msg(!ci || !*ci || geteuid() != 0, "%s is missing", what);
	skip(what);
}

void require_glibc(int minor)
{
	char *version = text_of("2.%d", minor);

	if (strverscmp(gnu_get_libc_version(), version) < 0)
		skip(text_of("glibc %s", version));
}

bool kernel_refuses(const char *command)
{
	struct result result = run(command);

	return result.status == 126 && strstr(result.err, "Exec format error");
}

void require_kernel_to_run(const char *command)
{
	if (kernel_refuses(command))
		skip("a kernel that runs 32-bit programs");
}
