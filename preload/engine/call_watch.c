#include "engine/call_watch.h"

#include <fcntl.h>
#include <sys/auxv.h>
#include <sys/vfs.h>

#include "engine/procfs.h"
#include "engine/signals.h"

/* musl installs handlers that we do not see, and that block SIGSYS. */
#if defined(__x86_64__) && defined(__GLIBC__)
#define CAN_WATCH true
#else
#define CAN_WATCH false
#endif

enum { SET_DISPATCH = 59, DISPATCH_OFF = 0, DISPATCH_ON = 1 }; /* for prctl */
enum { ALLOW, TRAP };					       /* the selector's values */
enum { DISPATCHED = 2 };				       /* SYS_USER_DISPATCH */

/* Beginning one takes about a hundred system calls, so it must be likely to last for so many waits.
 * A long one makes up for some short ones. */
enum { WORTH_IT = 16, MOST_SAVED = 256, MOST_PUT_OFF = 1 << 16 };

static TC_THREAD_LOCAL struct {
	bool is_on; /* in the kernel */
	uint32_t pauses, put_off, to_skip;
} self;

static _Atomic char selector;	    /* the kernel reads it at each call */
static const void *_Atomic watched; /* a thread's `self` */
static _Atomic bool is_forbidden = !CAN_WATCH, has_begun;
static _Atomic int proc_file = -1; /* that the watched thread has opened in this watch */
static tc_lock lock;		   /* over `watched` and the action for SIGSYS */

/* Under the lock. */
static void give_signal_back(void)
{
	const tc_time to_take_a_trap = tc_millis(50);

	if (!atomic_exchange(&watched, NULL))
		return;
	proc_file = -1;
	/* Another thread's call may have been trapped just now, and its signal be on its way. */
	if (atomic_exchange(&selector, ALLOW) == TRAP)
		tc_sys(SYS_nanosleep, &to_take_a_trap, NULL);
	tc_signals_install_own(SIGSYS, NULL);
}

static void put_off_the_next(void)
{
	if (self.pauses >= WORTH_IT)
		self.put_off = 0;
	else if (self.put_off < MOST_PUT_OFF)
		self.put_off = self.put_off * 2 + WORTH_IT;
	self.to_skip = self.put_off;
	self.pauses -= self.pauses < WORTH_IT ? self.pauses : WORTH_IT;
}

void tc_call_watch_end(void)
{
	if (!self.is_on)
		return;
	selector = ALLOW;

	tc_signals mask = tc_lock_enter(&lock);
	tc_sys(SYS_prctl, SET_DISPATCH, DISPATCH_OFF);
	self.is_on = false;
	if (watched == &self)
		give_signal_back();
	put_off_the_next();
	tc_lock_leave(&lock, mask);
}

static void repeat_call(ucontext_t *context)
{
#if defined(__x86_64__)
	context->uc_mcontext.gregs[REG_RIP] -= 2;
#else
	(void)context;
#endif
}

static void on_signal(int number, siginfo_t *info, void *context)
{
	int saved = errno;

	tc_call_watch_end();
	if (info->si_code == DISPATCHED) {
		repeat_call(context);
	} else {
		tc_call_watch_yield_signal();
		tc_signals_install_own(SIGSYS, NULL);
		tc_sys(SYS_tgkill, tc_sys_pid(), tc_sys_tid(), number);
	}
	errno = saved;
}

/* A debugger would stop at the signal. An emulator, such as Valgrind, makes calls of its own; it
 * shows in that the kernel did not start this program's code. */
static bool runs_by_itself(void)
{
	return tc_procfs_status(0, "TracerPid", 10, 1) == 0 &&
	       tc_procfs_code_holds(getauxval(AT_ENTRY));
}

/* Its stack may be too small for a signal, and so may the other. */
static bool has_alternate_stack(void)
{
	stack_t stack;

	return tc_sys(SYS_sigaltstack, NULL, &stack) < 0 || !(stack.ss_flags & SS_DISABLE);
}

/* Under the lock. */
static void turn_on(void)
{
	has_begun = true;
	if (is_forbidden || watched || has_alternate_stack() || !tc_signals_all_relayed(SIGSYS))
		return;
	is_forbidden = !runs_by_itself() ||
		       tc_sys(SYS_prctl, SET_DISPATCH, DISPATCH_ON, 0, 0, &selector) < 0;
	if (is_forbidden)
		return;
	self.is_on = true;
	if (tc_signals_install_own(SIGSYS, on_signal))
		watched = &self;
	else
		is_forbidden = true;
}

void tc_call_watch_begin(tc_signals mask)
{
	/* The kernel kills for a trapped call while the signal is blocked. */
	if (mask & tc_signal_bit(SIGSYS) || tc_sys_guard || is_forbidden) {
		tc_call_watch_end();
		return;
	}
	if (self.is_on)
		return;
	if (self.to_skip > 0) {
		self.to_skip--;
		return;
	}
	tc_lock_take(&lock);
	turn_on();
	tc_lock_drop(&lock);
	if (!self.is_on)
		put_off_the_next();
}

static bool pause_own(void)
{
	return self.is_on && atomic_exchange(&selector, ALLOW) == TRAP && watched == &self;
}

bool tc_call_watch_pause(void)
{
	self.pauses += self.is_on && self.pauses < MOST_SAVED;
	return pause_own();
}

bool tc_call_watch_pause_to_open(int flags)
{
	return watched && !(flags & (O_WRONLY | O_RDWR | O_CREAT | O_TRUNC)) && pause_own();
}

int tc_call_watch_note_opened(int fd)
{
	const unsigned long procfs = 0x9fa0;
	struct statfs system;
	int saved = errno;

	if (watched == &self && fd >= 0 && fstatfs(fd, &system) == 0 &&
	    (unsigned long)system.f_type == procfs) {
		proc_file = fd;
		tc_call_watch_resume();
	} else {
		tc_call_watch_end();
	}
	errno = saved;
	return fd;
}

bool tc_call_watch_pause_to_read(int fd)
{
	return fd == proc_file && fd >= 0 && pause_own();
}

bool tc_call_watch_pause_to_close(int fd)
{
	if (!tc_call_watch_pause_to_read(fd))
		return false;
	proc_file = -1;
	return true;
}

void tc_call_watch_resume(void)
{
	if (!self.is_on || watched != &self)
		return;
	selector = TRAP;
	if (watched != &self)
		selector = ALLOW;
}

bool tc_call_watch_lasts(void)
{
	return watched == &self;
}

void tc_call_watch_yield_signal(void)
{
	if (!has_begun)
		return;
	tc_call_watch_end();

	tc_signals mask = tc_lock_enter(&lock);
	is_forbidden = true;
	give_signal_back();
	tc_lock_leave(&lock, mask);
}

void tc_call_watch_forbid(void)
{
	is_forbidden = true;
}
