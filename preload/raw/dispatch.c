#include "raw/dispatch.h"

#include <fcntl.h>
#include <sched.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/uio.h>
#include <unistd.h>

#include "calls/ipc.h"
#include "calls/processes.h"
#include "calls/syscall.h"
#include "calls/timerfds.h"
#include "clock/buffer.h"
#include "engine/streams.h"
#include "engine/timer.h"
#include "engine/wait.h"
#include "raw/go.h"
#include "raw/handlers.h"
#include "raw/threads.h"

typedef long adapter_fn(long, long, long, long, long, long);

/* Calls that we only follow, by the adapter of the same name. Most matter only on a stream. */
enum need { ALWAYS = 1, TO_SEND, TO_RECEIVE };

static const struct {
	void *adapter;
	enum need need;
} followed[] = {
	[SYS_read] = { read, TO_RECEIVE },
	[SYS_readv] = { readv, TO_RECEIVE },
	[SYS_recvfrom] = { recvfrom, TO_RECEIVE },
	[SYS_recvmsg] = { recvmsg, TO_RECEIVE },
	[SYS_write] = { write, TO_SEND },
	[SYS_writev] = { writev, TO_SEND },
	[SYS_sendto] = { sendto, TO_SEND },
	[SYS_sendmsg] = { sendmsg, TO_SEND },
	[SYS_connect] = { connect, ALWAYS },
	[SYS_listen] = { listen, ALWAYS },
	[SYS_accept] = { accept, ALWAYS },
	[SYS_accept4] = { accept4, ALWAYS },
	[SYS_dup] = { dup, ALWAYS },
	[SYS_dup2] = { dup2, ALWAYS },
	[SYS_dup3] = { dup3, ALWAYS },
	[SYS_close] = { close, ALWAYS },
};

/* As in calls/actions.c. */
static const short actions[] = {
	SYS_creat,     SYS_chmod,     SYS_fchmod,   SYS_fchmodat,	 SYS_rename,
	SYS_renameat,  SYS_renameat2, SYS_unlink,   SYS_unlinkat,	 SYS_mkdir,
	SYS_mkdirat,   SYS_rmdir,     SYS_link,	    SYS_linkat,		 SYS_symlink,
	SYS_symlinkat, SYS_msgsnd,    SYS_sendmmsg, SYS_rt_sigqueueinfo, SYS_kill,
	SYS_truncate,  SYS_ftruncate,
};

/* sigaltstack is a Go thread's first call, made while it is still on a stack with room. */
static const short others[] = {
	SYS_clone,	 SYS_clone3, SYS_fork,	 SYS_vfork,    SYS_exit,
	SYS_sigaltstack, SYS_open,   SYS_openat, SYS_readlink, SYS_readlinkat,
};

static char executable[PATH_MAX];

void tc_dispatch_choose_routes(void)
{
	for (size_t i = 0; i < TC_CALL_NUMBERS; i++)
		tc_gate_routes[i] = tc_syscall_is_routed((long)i) ||
				    (i < TC_LENGTH(followed) && followed[i].need);
	for (size_t i = 0; i < TC_LENGTH(actions); i++)
		tc_gate_routes[actions[i]] = true;
	for (size_t i = 0; i < TC_LENGTH(others); i++)
		tc_gate_routes[others[i]] = true;
}

void tc_dispatch_note_executable(int fd)
{
	char link[32];
	struct tc_buffer path = tc_buffer_in(link, sizeof(link));

	tc_buffer_add(&path, "/proc/self/fd/");
	tc_buffer_add_number(&path, (uint64_t)fd);
	tc_sys(SYS_readlinkat, AT_FDCWD, link, executable, sizeof(executable) - 1);
}

static bool names_executable(long argument)
{
	const char *path = (const char *)argument;
	char text[32];

	if (!*executable || !path || strncmp(path, "/proc/", 6) != 0)
		return false;

	struct tc_buffer by_number = tc_buffer_in(text, sizeof(text));
	tc_buffer_add_number(&by_number, (uint64_t)tc_sys_pid());
	tc_buffer_add(&by_number, "/exe");
	return strcmp(path + 6, "self/exe") == 0 || strcmp(path + 6, "thread-self/exe") == 0 ||
	       strcmp(path + 6, text) == 0;
}

static bool answer(struct tc_raw_call *call, long result)
{
	call->number = result;
	return true;
}

/* Makes the call with the program's file in place of /proc/self/exe, which is the loader. */
static bool with_executable(struct tc_raw_call *call, size_t path_at)
{
	long args[6];

	memcpy(args, call->args, sizeof(args));
	args[path_at] = (long)executable;
	return answer(call, tc_syscall(call->number, args));
}

static bool read_link(struct tc_raw_call *call, size_t path_at)
{
	const long *args = call->args + path_at;

	if (!names_executable(args[0]) || (int)args[2] <= 0)
		return false;

	size_t size = strnlen(executable, (size_t)(int)args[2]);
	memcpy((void *)args[1], executable, size);
	return answer(call, (long)size);
}

static bool open_file(struct tc_raw_call *call, size_t path_at)
{
	if (call->args[path_at + 1] & (O_CREAT | O_TRUNC))
		tc_note_action();
	return names_executable(call->args[path_at]) && with_executable(call, path_at);
}

/* Only a plain fork comes back on this stack, so the others are left to the program's instruction.
 */
static bool start_task(struct tc_raw_call *call, uint64_t flags, bool has_own_stack)
{
	tc_note_action();
	if (flags & CLONE_THREAD) {
		tc_raw_thread_prepare();
		return false;
	}
	tc_timerfds_share();
	if (flags & CLONE_VFORK && has_own_stack)
		tc_raw_thread_lend_stack(call);
	if (flags & (CLONE_VM | CLONE_SETTLS) || has_own_stack)
		return false;

	tc_signals mask = tc_signals_block_all();
	long pid = tc_sys_with(call->number, call->args);
	if (pid == 0)
		tc_raw_thread_after_fork();
	tc_process_after_fork((pid_t)pid);
	tc_signals_set(mask);
	return answer(call, pid);
}

static bool start_program(struct tc_raw_call *call, size_t path_at)
{
	if (tc_raw_thread_here()->tid != tc_sys_tid())
		tc_raw_thread_release_stack();
	if (names_executable(call->args[path_at]))
		return with_executable(call, path_at);
	return answer(call, tc_syscall(call->number, call->args));
}

TC_OUTSIDE static enum need need_of(long number)
{
	return (size_t)number < TC_LENGTH(followed) ? followed[number].need : 0;
}

TC_OUTSIDE bool tc_hook_ignores_call(const struct tc_raw_call *call)
{
	const long *args = call->args;
	const enum need need = need_of(call->number);

	if (call->number == SYS_futex)
		return !args[3] || !tc_ipc_futex_is_timed(args[1]);
	if (call->number == SYS_epoll_pwait)
		return (int)args[3] <= 0;
	if (call->number == SYS_tgkill) {
		tc_note_thread_signal();
		return true;
	}
	if (need == TO_SEND)
		tc_note_action_on(tc_process_clock);
	if (call->number == SYS_read && tc_timers_may_exist())
		return false;
	return call->number == SYS_sigaltstack ||
	       (need > ALWAYS && !tc_streams_follow((int)args[0]));
}

static bool follow(struct tc_raw_call *call)
{
	const long *args = call->args;
	adapter_fn *adapter = followed[call->number].adapter;
	long result = adapter(args[0], args[1], args[2], args[3], args[4], args[5]);

	return answer(call,
		      tc_syscall_result(need_of(call->number) == ALWAYS ? (int)result : result));
}

static bool dispatch(struct tc_raw_call *call)
{
	const long *args = call->args;
	const uint64_t *clone_args = (const void *)args[0];

	if (tc_go_call(call))
		return true;
	if (need_of(call->number))
		return follow(call);
	switch (call->number) {
	case SYS_rt_sigaction:
		return answer(call, tc_raw_sigaction(args));
	case SYS_fork:
		return start_task(call, 0, false);
	case SYS_vfork:
		return start_task(call, CLONE_VM, false);
	case SYS_clone:
		return start_task(call, (uint64_t)args[0], args[1]);
	case SYS_clone3: /* the flags come first, and the stack sixth */
		return clone_args && args[1] >= 64 &&
		       start_task(call, clone_args[0], clone_args[5]);
	case SYS_execve:
	case SYS_execveat:
		return start_program(call, call->number == SYS_execveat);
	case SYS_open:
	case SYS_openat:
		return open_file(call, call->number == SYS_openat);
	case SYS_readlink:
	case SYS_readlinkat:
		return read_link(call, call->number == SYS_readlinkat);
	default:
		if (tc_syscall_is_routed(call->number))
			return answer(call, tc_syscall(call->number, args));
		tc_note_action();
		return false;
	}
}

bool tc_hook_raw_call(struct tc_raw_call *call)
{
	tc_raw_thread_here()->place =
		(struct tc_raw_place){ call->instruction, call->number, false };
	tc_raw_thread_take_stack_back(call);
	const bool is_done = dispatch(call);
	tc_wait_forget_interruption();
	return is_done;
}
