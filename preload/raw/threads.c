#include "raw/threads.h"

#include <asm/prctl.h>
#include <sys/mman.h>

#include "engine/lock.h"
#include "engine/own_thread.h"
#include "engine/program.h"
#include "engine/wait.h"

enum { PAGE = 4096, AREA = 1024 * 1024 };
enum { IN_USE, SPARE, ENDED };

#define NO_KEY UINTPTR_MAX

/* What runs before the gate has saved the vector registers. */
#define EARLY TC_OUTSIDE __attribute__((target("general-regs-only")))

static struct tc_raw_thread *_Atomic all;
static bool may_share_libc, switches_stacks;

bool tc_raw_spares_gs;
TC_THREAD_LOCAL struct tc_raw_thread *tc_raw_own_record;
struct tc_raw_thread *tc_raw_main_record;
_Atomic int tc_raw_unused_records; /* the gate counts them */

EARLY static bool claim(struct tc_raw_thread *thread, int state)
{
	return atomic_compare_exchange_strong(&thread->state, &state, IN_USE);
}

EARLY static bool has_ended(const struct tc_raw_thread *thread)
{
	return thread->state == ENDED &&
	       tc_bare_call(SYS_tgkill, tc_bare_call(SYS_getpid, 0, 0, 0, 0), thread->tid, 0, 0) ==
		       -ESRCH;
}

/* An area is a guard page, a stack, the lender's thread-local data and the record. */
EARLY static struct tc_raw_thread *new_record(bool is_borrowed)
{
	for (struct tc_raw_thread *thread = all; thread; thread = thread->next) {
		if (thread->is_borrowed != is_borrowed || !has_ended(thread) ||
		    !claim(thread, ENDED))
			continue;
		thread->ahead = 0;
		thread->is_ahead_once = false;
		return thread;
	}

	long area = tc_bare_call(SYS_mmap, 0, AREA, PROT_READ | PROT_WRITE,
				 MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE);
	if (area < 0)
		return NULL;
	tc_bare_call(SYS_mprotect, area, PAGE, PROT_NONE, 0);

	struct tc_raw_thread *thread = (void *)(area + AREA - PAGE);
	thread->self = thread;
	thread->stack = (uintptr_t)thread;
	thread->is_borrowed = is_borrowed;
	for (struct tc_raw_thread *next = thread->next = all;
	     !atomic_compare_exchange_weak(&all, &next, thread);)
		thread->next = next;
	return thread;
}

EARLY static bool is_our_libcs(uintptr_t key)
{
	return may_share_libc && key;
}

/* Without a libc, Go leaves the word at its pointer zero, and uses only the word before. In our
 * libc's threads that one belongs to the executable. So the thread gets our pointer for good, and
 * the gate need not switch it. */
EARLY static void note_pointer(struct tc_raw_thread *thread, uintptr_t *pointer)
{
	if (!*pointer && switches_stacks) {
		uintptr_t *ours = (uintptr_t *)thread->our_pointer;

		ours[-1] = pointer[-1];
		tc_bare_call(SYS_arch_prctl, ARCH_SET_FS, (long)ours, 0, 0);
		pointer = ours;
	}
	thread->programs_pointer = (uintptr_t)pointer;
	thread->key = *pointer;
}

EARLY static struct tc_raw_thread *record_for(uintptr_t *pointer)
{
	struct tc_raw_thread *thread = all;

	if (!is_our_libcs(*pointer)) {
		while (thread && !claim(thread, SPARE))
			thread = thread->next;
	} else if ((thread = new_record(false))) {
		thread->our_pointer = (uintptr_t)pointer;
		tc_raw_own_record = thread;
	}
	return thread;
}

EARLY bool tc_raw_thread_adopt(void)
{
	const tc_signals every = ~(tc_signals)0;
	const pid_t tid = (pid_t)tc_bare_call(SYS_gettid, 0, 0, 0, 0);
	struct tc_raw_thread *thread;
	uintptr_t *pointer;
	tc_signals mask;

	/* A handler that came in between would adopt the thread a second time. */
	tc_bare_call(SYS_rt_sigprocmask, SIG_SETMASK, (long)&every, (long)&mask, sizeof(mask));
	tc_bare_call(SYS_arch_prctl, ARCH_GET_FS, (long)&pointer, 0, 0);
	thread = tc_raw_thread_here();
	/* Without GS, one of our libc's that has no record is shown the main thread's, whose id it
	 * may have by chance. The gate would send it back here for ever. */
	const bool is_shown_anothers = tc_raw_spares_gs && *pointer && !tc_raw_own_record;
	if ((thread->tid != tid || thread->key == NO_KEY || is_shown_anothers) &&
	    (thread = record_for(pointer))) {
		thread->tid = tid;
		thread->is_stack_free = switches_stacks;
		if (!tc_raw_spares_gs)
			tc_bare_call(SYS_arch_prctl, ARCH_SET_GS, (long)thread, 0, 0);
		/* We do not see our libc's threads end, so they are looked for. */
		if (!thread->is_borrowed)
			thread->state = ENDED;
	}
	if (thread)
		note_pointer(thread, pointer);
	tc_bare_call(SYS_rt_sigprocmask, SIG_SETMASK, (long)&mask, 0, sizeof(mask));
	return thread;
}

TC_OUTSIDE bool tc_raw_thread_has_our_pointer(void)
{
	uintptr_t key = tc_thread_key();

	return key == tc_raw_thread_here()->our_pointer || is_our_libcs(key);
}

bool tc_raw_threads_begin(void)
{
	struct tc_raw_thread *thread = new_record(false);

	if (!thread)
		return false;
	thread->tid = tc_sys_tid();
	thread->key = thread->our_pointer = thread->programs_pointer = tc_thread_key();
	tc_raw_main_record = tc_raw_own_record = thread;
	return tc_sys(SYS_arch_prctl, ARCH_SET_GS, thread) == 0;
}

void tc_raw_threads_describe(bool has_our_libc, bool is_go, bool has_own_libc)
{
	may_share_libc = has_our_libc;
	switches_stacks = is_go;
	tc_raw_spares_gs = is_go && !has_own_libc && tc_sys(SYS_arch_prctl, ARCH_SET_GS, 0) == 0;
	tc_raw_thread_release_stack();
}

static void *lend(void *record)
{
	struct tc_raw_thread *thread = record;

	thread->tid = tc_sys_tid();
	tc_raw_own_record = thread;
	thread->our_pointer = tc_thread_key();
	thread->stack = ((uintptr_t)__builtin_frame_address(0) - PAGE) / 64 * 64;
	return NULL;
}

static bool borrow_for(struct tc_raw_thread *thread)
{
	pthread_attr_t attributes;
	sigset_t every;

	/* Until it is joined, libc leaves an ended thread's data alone. */
	if (thread->lender)
		pthread_join(thread->lender, NULL);
	thread->tid = 0;
	sigfillset(&every);
	pthread_attr_init(&attributes);
	pthread_attr_setsigmask_np(&attributes, &every);
	pthread_attr_setstack(&attributes, (char *)thread - AREA + 2 * PAGE, AREA - 2 * PAGE);
	int error = tc_own_thread_create(&thread->lender, &attributes, lend, thread);
	pthread_attr_destroy(&attributes);
	if (error) {
		thread->lender = 0;
		return false;
	}

	const volatile pid_t *tid = &thread->tid;
	while (!*tid || tc_sys(SYS_tgkill, tc_sys_pid(), *tid, 0) == 0)
		tc_sys(SYS_sched_yield);
	thread->tid = 0;
	return true;
}

void tc_raw_thread_prepare(void)
{
	if (atomic_fetch_sub(&tc_raw_unused_records, 1) > 0)
		return;
	tc_raw_unused_records++;

	tc_signals mask = tc_signals_block_all();
	struct tc_raw_thread *thread = new_record(true);
	if (thread && borrow_for(thread))
		thread->state = SPARE;
	else
		tc_warn("a thread of ", tc_program_name(), " may see real time, for lack of memory",
			NULL);
	tc_signals_set(mask);
}

TC_OUTSIDE void tc_raw_thread_end(void)
{
	const tc_signals every = ~(tc_signals)0;
	struct tc_raw_thread *thread = tc_raw_thread_here();

	tc_bare_call(SYS_rt_sigprocmask, SIG_SETMASK, (long)&every, 0, sizeof(every));
	tc_switch_thread_pointer(thread->programs_pointer, thread->our_pointer);
	tc_wait_on_thread_exit();
	thread->key = NO_KEY;
	thread->state = ENDED;
}

void tc_raw_thread_after_fork(void)
{
	tc_raw_thread_here()->tid = tc_sys_tid();
}

void tc_raw_thread_lend_stack(struct tc_raw_call *call)
{
	if (!switches_stacks)
		call->frees_stack = true;
}

void tc_raw_thread_take_stack_back(struct tc_raw_call *call)
{
	if (!switches_stacks && call->frees_stack && tc_raw_thread_here()->tid == tc_sys_tid())
		call->frees_stack = false;
}

void tc_raw_thread_release_stack(void)
{
	tc_raw_thread_here()->is_stack_free = switches_stacks;
}
