#include "raw/handlers.h"

#include <string.h>

#include "engine/cancellation.h"
#include "engine/sandbox.h"
#include "engine/signals.h"
#include "engine/wait.h"
#include "raw/threads.h"

static struct tc_kernel_action actions[_NSIG];
static tc_handler *engines_wake_handler;

/* With one of our libc's pointers, which may be the program's too. */
TC_OUTSIDE static void run_programs(int number, siginfo_t *info, void *context)
{
	const struct tc_raw_thread *thread = tc_raw_thread_here();
	const uintptr_t ours = tc_thread_key();
	const uintptr_t programs = ours == thread->our_pointer ? thread->programs_pointer : ours;

	tc_switch_thread_pointer(ours, programs);
	actions[number].handler(number, info, context);
	tc_switch_thread_pointer(programs, ours);
}

static bool is_at_call(greg_t address)
{
	return memcmp((void *)address, "\x0f\x05", 2) == 0;
}

static bool is_restarting(const greg_t *registers, long number)
{
	return registers[REG_RAX] == number && is_at_call(registers[REG_RIP]);
}

/* Whether the signal has found the thread blocked, so that the call has no result to lose. */
static bool was_blocked(const greg_t *registers)
{
	return (is_at_call(registers[REG_RIP]) && registers[REG_RCX] == registers[REG_RIP] + 2) ||
	       (registers[REG_RAX] == -EINTR && is_at_call(registers[REG_RIP] - 2));
}

/* A libc cancels a thread only if its handler finds it at its own `syscall` instruction, so that is
 * where the handler is shown it. musl's then sends the thread elsewhere, and we interrupt the call,
 * which musl takes the same way. glibc's unwinds at once, so it is shown that only when no result
 * can be lost; otherwise it gets the signal again if the call goes on to block. */
static void relay_in_call(int number, siginfo_t *info, ucontext_t *context)
{
	struct tc_raw_thread *thread = tc_raw_thread_here();
	const struct tc_raw_place place = thread->place;
	const size_t kernels_size = offsetof(ucontext_t, uc_sigmask) + sizeof(tc_signals);
	greg_t *registers = context->uc_mcontext.gregs;
	const bool is_shown = number == TC_MUSL_CANCEL_SIGNAL || place.is_signalled_again ||
			      was_blocked(registers);
	ucontext_t shown;

	memcpy(&shown, context, kernels_size);
	if (is_shown)
		shown.uc_mcontext.gregs[REG_RIP] = (greg_t)place.instruction;
	tc_wait_run_handler(run_programs, actions[number].flags & SA_RESTART, number, info, &shown);
	memcpy(&context->uc_sigmask, &shown.uc_sigmask, sizeof(tc_signals));
	thread->place = place;
	if (!is_shown) {
		thread->place.is_signalled_again = true;
		tc_wait_signal_before_blocking(number);
	} else if (shown.uc_mcontext.gregs[REG_RIP] != (greg_t)place.instruction &&
		   !tc_wait_interrupt() && is_restarting(registers, place.number)) {
		registers[REG_RAX] = -EINTR;
		registers[REG_RIP] += 2;
	}
}

static __attribute__((noinline)) void relay_in_library(int number, siginfo_t *info, void *context)
{
	const struct tc_raw_thread *thread = tc_raw_thread_here();
	const bool may_cancel = number == TC_GLIBC_CANCEL_SIGNAL || number == TC_MUSL_CANCEL_SIGNAL;

	if (number == SIGSYS && tc_sandbox_on_signal(info, context))
		return;
	/* Only a thread of another libc has its pointer for its key, and not ours. */
	if (may_cancel && tc_thread_key() == thread->our_pointer &&
	    thread->key == thread->programs_pointer && thread->key != thread->our_pointer)
		relay_in_call(number, info, context);
	else
		tc_wait_run_handler(run_programs, actions[number].flags & SA_RESTART, number, info,
				    context);
}

TC_OUTSIDE static void relay(int number, siginfo_t *info, void *context)
{
	if (tc_raw_thread_has_our_pointer())
		relay_in_library(number, info, context);
	else
		actions[number].handler(number, info, context);
}

TC_OUTSIDE static void on_wake(int number, siginfo_t *info, void *context)
{
	if (tc_raw_thread_has_our_pointer()) {
		engines_wake_handler(number, info, context);
	} else if (tc_raw_thread_adopt()) {
		const struct tc_raw_thread *thread = tc_raw_thread_here();

		tc_switch_thread_pointer(thread->programs_pointer, thread->our_pointer);
		engines_wake_handler(number, info, context);
		tc_switch_thread_pointer(thread->our_pointer, thread->programs_pointer);
	}
}

void tc_raw_handlers_begin(bool has_small_stacks)
{
	struct tc_kernel_action action;

	if (engines_wake_handler || !tc_signals_expect_wake() ||
	    tc_sys(SYS_rt_sigaction, TC_WAKE_SIGNAL, NULL, &action, sizeof(tc_signals)) < 0)
		return;
	engines_wake_handler = action.handler;
	action.handler = on_wake;
	action.flags |= has_small_stacks ? SA_ONSTACK : 0;
	tc_sys(SYS_rt_sigaction, TC_WAKE_SIGNAL, &action, NULL, sizeof(tc_signals));
}

/* The engine keeps its own handler installed, and passes on what is not the daemon's. */
static long set_wake_action(const struct tc_kernel_action *asked, struct tc_kernel_action *old)
{
	struct tc_kernel_action before = actions[TC_WAKE_SIGNAL];

	/* A child of vfork resets its handlers, but this memory is its parent's. */
	if (asked && tc_raw_thread_here()->tid == tc_sys_tid()) {
		struct sigaction action = { .sa_sigaction = tc_action_is_function(asked)
								    ? run_programs
								    : asked->handler,
					    .sa_flags = (int)asked->flags };

		memcpy(&action.sa_mask, &asked->mask, sizeof(asked->mask));
		actions[TC_WAKE_SIGNAL] = *asked;
		tc_signals_action(TC_WAKE_SIGNAL, &action, NULL);
	}
	if (old)
		*old = before;
	return 0;
}

long tc_raw_sigaction(const long args[6])
{
	const int number = (int)args[0];
	const struct tc_kernel_action *asked = (const void *)args[1];
	struct tc_kernel_action *old = (void *)args[2], wrapped;

	if (number <= 0 || number >= _NSIG || args[3] != sizeof(tc_signals))
		return tc_sys_with(SYS_rt_sigaction, args);
	if (number == TC_WAKE_SIGNAL)
		return set_wake_action(asked, old);

	const struct tc_kernel_action before = actions[number];
	const bool is_relayed = asked && tc_action_is_function(asked);
	if (is_relayed) {
		actions[number] = wrapped = *asked;
		wrapped.handler = relay;
		wrapped.flags |= SA_SIGINFO;
	}

	long rc =
		tc_sys_asked(SYS_rt_sigaction, number, is_relayed ? &wrapped : asked, old, args[3]);
	if (rc == 0 && asked && number == SIGSYS)
		tc_sandbox_note_handler(is_relayed);
	/* A handler that runs once leaves its flags behind. */
	if (rc == 0 && old &&
	    (old->handler == relay || (!old->handler && old->flags & before.flags & SA_RESETHAND)))
		old->flags =
			(old->flags & ~(unsigned long)SA_SIGINFO) | (before.flags & SA_SIGINFO);
	if (rc == 0 && old && old->handler == relay)
		old->handler = before.handler;
	return rc;
}
