/* New processes and new programs. The daemon must know of a child before its parent can exit and
 * leave it an orphan, and some state has to cross an exec. */
#include "calls/processes.h"

#include <fcntl.h>
#include <pty.h>
#include <spawn.h>
#include <stdarg.h>
#include <unistd.h>

#include "calls/alarms.h"
#include "calls/timerfds.h"
#include "calls/versions.h"
#include "engine/attach.h"
#include "engine/child.h"
#include "engine/procfs.h"
#include "engine/program.h"
#include "engine/timer.h"
#include "engine/timer_thread.h"

static void expect_child(pid_t pid)
{
	struct tc_clock *clock = tc_clock_of_process();

	if (clock)
		tc_member_expect(clock, pid, NULL);
}

static void begin_as_child(void)
{
	int saved = errno;

	tc_sys_forget_pid();
	tc_timer_thread_note_main_thread();
	/* Entering the timers is what detects a fork. */
	if (tc_clock_of_process() || tc_attached(0))
		tc_timers_leave(tc_timers_enter());
	errno = saved;
}

pid_t tc_process_after_fork(pid_t pid)
{
	if (pid == 0)
		begin_as_child();
	else if (pid > 0)
		expect_child(pid);
	return pid;
}

TC_EXPORT pid_t fork(void)
{
	tc_timerfds_share();
	return tc_process_after_fork(TC_REAL(fork)());
}

TC_EXPORT pid_t forkpty(int *terminal, char *name, const struct termios *settings,
			const struct winsize *size)
{
	tc_timerfds_share();
	return tc_process_after_fork(TC_REAL_LAZY(forkpty)(terminal, name, settings, size));
}

/* libc's would exit the parent before the daemon had heard of the child. */
TC_EXPORT int daemon(int keep_directory, int keep_descriptors)
{
	if (!tc_clock_of_process())
		return TC_REAL_LAZY(daemon)(keep_directory, keep_descriptors);

	pid_t pid = fork();
	if (pid > 0)
		_exit(0);
	if (pid < 0 || setsid() < 0)
		return -1;
	if (!keep_directory)
		tc_sys_asked(SYS_chdir, "/");
	if (keep_descriptors)
		return 0;

	int null = open("/dev/null", O_RDWR);
	for (int fd = STDIN_FILENO; null >= 0 && fd <= STDERR_FILENO; fd++)
		dup2(null, fd);
	if (null > STDERR_FILENO)
		close(null);
	return null < 0 ? -1 : 0;
}

/* What a spawn gives its caller to know the child by. */
enum handle { A_PID, A_PIDFD };

static void expect_spawned(enum handle kind, int handle)
{
	uint64_t pid = (uint64_t)handle;

	if (kind == A_PIDFD && tc_clock_of_process())
		pid = tc_procfs_fdinfo(handle, "Pid", 0);
	if (pid > 0 && pid <= INT_MAX)
		expect_child((pid_t)pid);
}

static int spawn_with(__typeof__(posix_spawn) *spawn, enum handle kind, int *out,
		      struct tc_child child, const posix_spawn_file_actions_t *actions,
		      const posix_spawnattr_t *attributes, char *const given[])
{
	struct tc_child_environment plan;
	int handle;

	if (!spawn)
		return ENOSYS;
	if (!tc_child_prepare(&child, given, &plan))
		return EPERM;

	char *entries[tc_child_environment_length(&plan)],
		text[plan.text_size + plan.load_size + 1];
	char *const *envp = tc_child_build(&child, &plan, entries, text);
	tc_timerfds_share();

	int error = spawn(&handle, child.path, actions, attributes, child.argv, envp);
	if (error != 0)
		return error;
	expect_spawned(kind, handle);
	if (out)
		*out = handle;
	return 0;
}

#define SPAWN(name, real, kind, searches)                                                         \
	TC_EXPORT int name(int *out, const char *path, const posix_spawn_file_actions_t *actions, \
			   const posix_spawnattr_t *attributes, char *const argv[],               \
			   char *const envp[])                                                    \
	{                                                                                         \
		return spawn_with(real, kind, out,                                                \
				  (struct tc_child){ AT_FDCWD, path, searches, argv }, actions,   \
				  attributes, envp);                                              \
	}

SPAWN(posix_spawn, TC_REAL_LAZY_SINCE(posix_spawn, "2.15"), A_PID, false)
SPAWN(posix_spawnp, TC_REAL_LAZY_SINCE(posix_spawnp, "2.15"), A_PID, true)

/* These came with 2.39, and the library may run on a newer glibc than it was built on. */
#ifdef __GLIBC__
SPAWN(pidfd_spawn, TC_REAL_LAZY(pidfd_spawn), A_PIDFD, false)
SPAWN(pidfd_spawnp, TC_REAL_LAZY(pidfd_spawnp), A_PIDFD, true)
#endif

/* What to undo if an exec fails. */
struct exec_undo {
	struct tc_clock *alarm_clock;
	struct tc_carried_alarm alarm;
	struct tc_member *expected;
	uint32_t expected_id;
};

/* After vfork the clocks are the parent's, and have its pid. */
static void set_leaving(pid_t pid, bool leaving)
{
	struct tc_clock *clock;

	for (size_t i = 0; (clock = tc_attached(i)); i++)
		if (clock->pid == pid)
			tc_member_set_leaving(clock, leaving);
}

static struct exec_undo before_exec(void)
{
	struct tc_clock *clock = tc_clock_of_process();
	struct exec_undo exec_undo = { 0 };
	pid_t pid = tc_sys_pid();

	exec_undo.alarm_clock = tc_alarm_hand_over(&exec_undo.alarm);
	tc_timerfds_hand_over(true);
	if (clock)
		exec_undo.expected = tc_member_expect(
			clock, pid, exec_undo.alarm_clock == clock ? &exec_undo.alarm : NULL);
	if (exec_undo.expected)
		exec_undo.expected_id = exec_undo.expected->id;
	set_leaving(pid, true);
	return exec_undo;
}

static void after_failed_exec(const struct exec_undo *exec_undo)
{
	int saved = errno;

	set_leaving(tc_sys_pid(), false);
	if (exec_undo->expected)
		tc_table_free_member(tc_clock_of_process()->table, exec_undo->expected,
				     exec_undo->expected_id);
	tc_timerfds_hand_over(false);
	if (exec_undo->alarm_clock)
		tc_alarm_take_over(exec_undo->alarm_clock, exec_undo->alarm);
	errno = saved;
}

enum exec_call { BY_EXECVE, BY_EXECVPE, BY_FEXECVE, BY_RAW_EXECVE, BY_RAW_EXECVEAT };

/* Returns -errno. */
static long make_call(enum exec_call call, const struct tc_child *child, char *const envp[],
		      long flags)
{
	switch (call) {
	case BY_EXECVE:
		TC_REAL(execve)(child->path, child->argv, envp);
		break;
	case BY_EXECVPE:
		TC_REAL(execvpe)(child->path, child->argv, envp);
		break;
	case BY_FEXECVE:
		TC_REAL(fexecve)(child->dir, child->argv, envp);
		break;
	case BY_RAW_EXECVE:
		return tc_sys_asked(SYS_execve, child->path, child->argv, envp);
	case BY_RAW_EXECVEAT:
		return tc_sys_asked(SYS_execveat, child->dir, child->path, child->argv, envp,
				    flags);
	}
	return -errno;
}

static long exec_on_clock(enum exec_call call, struct tc_child child, char *const given[],
			  long flags)
{
	const char *asked = child.path;
	struct tc_child_environment plan;

	/* As the program would itself, if it could load the library and found no clock. */
	if (!tc_child_prepare(&child, given, &plan))
		tc_exit_refused();

	/* On the stack, since after vfork the heap is the parent's. */
	char *entries[tc_child_environment_length(&plan)],
		text[plan.text_size + plan.load_size + 1];
	char *const *envp = tc_child_build(&child, &plan, entries, text);
	struct exec_undo exec_undo = before_exec();
	long rc = make_call(child.path == asked ? call : BY_RAW_EXECVE, &child, envp, flags);
	after_failed_exec(&exec_undo);
	return rc;
}

long tc_process_exec_raw(long number, const long args[6])
{
	bool at = number == SYS_execveat;
	struct tc_child child = { at ? (int)args[0] : AT_FDCWD, (char *)args[at], false,
				  (char **)args[at + 1] };

	return exec_on_clock(at ? BY_RAW_EXECVEAT : BY_RAW_EXECVE, child, (char **)args[at + 2],
			     args[4]);
}

TC_EXPORT int execve(const char *path, char *const argv[], char *const envp[])
{
	return (int)tc_errno_result(exec_on_clock(
		BY_EXECVE, (struct tc_child){ AT_FDCWD, path, false, argv }, envp, 0));
}

TC_EXPORT int execvpe(const char *file, char *const argv[], char *const envp[])
{
	return (int)tc_errno_result(exec_on_clock(
		BY_EXECVPE, (struct tc_child){ AT_FDCWD, file, true, argv }, envp, 0));
}

TC_EXPORT int fexecve(int fd, char *const argv[], char *const envp[])
{
	return (int)tc_errno_result(
		exec_on_clock(BY_FEXECVE, (struct tc_child){ fd, "", false, argv }, envp, 0));
}

#ifdef __GLIBC__
TC_EXPORT int execveat(int dir, const char *path, char *const argv[], char *const envp[], int flags)
{
	return (int)tc_errno_result(tc_process_exec_raw(
		SYS_execveat, (long[6]){ dir, (long)path, (long)argv, (long)envp, flags }));
}
#endif

TC_EXPORT int execv(const char *path, char *const argv[])
{
	return execve(path, argv, environ);
}

TC_EXPORT int execvp(const char *file, char *const argv[])
{
	return execvpe(file, argv, environ);
}

static int exec_list(__typeof__(execve) *exec, const char *program, const char *first, va_list rest,
		     bool with_environment)
{
	size_t count = 0;
	va_list counted;

	va_copy(counted, rest);
	for (const char *arg = first; arg; arg = va_arg(counted, const char *))
		count++;
	va_end(counted);

	char *argv[count + 1];
	argv[0] = (char *)first;
	for (size_t i = 1; i <= count; i++)
		argv[i] = va_arg(rest, char *);
	return exec(program, argv, with_environment ? va_arg(rest, char *const *) : environ);
}

#define EXEC_WITH_LIST(name, exec, with_environment)                              \
	TC_EXPORT int name(const char *program, const char *first, ...)           \
	{                                                                         \
		va_list rest;                                                     \
		va_start(rest, first);                                            \
		int rc = exec_list(exec, program, first, rest, with_environment); \
		va_end(rest);                                                     \
		return rc;                                                        \
	}

EXEC_WITH_LIST(execl, execve, false)
EXEC_WITH_LIST(execle, execve, true)
EXEC_WITH_LIST(execlp, execvpe, false)
