/* threads.h - what a patched program's thread needs to be in the library: thread-local data that
 * our libc made, and perhaps a stack.
 *
 * A thread that our libc did not start borrows both from one that it did, and that has ended.
 */
#ifndef TC_RAW_THREADS_H
#define TC_RAW_THREADS_H

#include <pthread.h>

#include "clock/sys.h"
#include "raw/gate.h"

struct tc_raw_place {
	uintptr_t instruction;
	long number;
	bool is_signalled_again; /* to cancel it, just before it blocks */
};

/* A new thread has another's at first, so none is ever unmapped. */
struct tc_raw_thread {
	struct tc_raw_thread *self;
	uintptr_t key; /* tc_thread_key() in the program, by which the gate knows the thread */
	/* For the gate to switch to; not while it is there, nor where any stack is big enough. */
	bool is_stack_free;
	uintptr_t stack; /* its top */
	pid_t tid;
	uintptr_t programs_pointer, our_pointer;

	struct tc_raw_thread *next;
	_Atomic int state;
	struct tc_raw_place place; /* of the last call that came into the library */
	bool is_borrowed;
	pthread_t lender;
	int64_t ahead; /* nanoseconds that it alone adds to monotonic time: see go.h */
	bool is_ahead_once;
};

/* For the main thread, before the program is patched and after. The first fails without memory. */
bool tc_raw_threads_begin(void);
void tc_raw_threads_describe(bool has_our_libc, bool is_go, bool has_own_libc);

/* GS points to a thread's record. But on some machines that slows each switch of threads. So where
 * every thread has our pointer or none, as in most of Go, the record is in thread-local data. */
extern bool tc_raw_spares_gs;
extern TC_THREAD_LOCAL struct tc_raw_thread *tc_raw_own_record;
extern struct tc_raw_thread *tc_raw_main_record;

/* With either pointer. */
TC_OUTSIDE static inline struct tc_raw_thread *tc_raw_thread_here(void)
{
	struct tc_raw_thread *thread;

	if (tc_raw_spares_gs)
		return tc_thread_key() && tc_raw_own_record ? tc_raw_own_record
							    : tc_raw_main_record;
	__asm__ volatile("mov %%gs:0, %0" : "=r"(thread));
	return thread;
}

/* With the program's thread pointer: gives the calling thread a record. Returns false if there is
 * none to be had. It changes no vector register. */
bool tc_raw_thread_adopt(void);

/* With the program's pointer too, as the last thing that a thread does. */
void tc_raw_thread_end(void);

/* With either pointer: whether it is one of our libc's. */
bool tc_raw_thread_has_our_pointer(void);

/* In the library: before the program starts a thread, and in a child. */
void tc_raw_thread_prepare(void);
void tc_raw_thread_after_fork(void);

/* A child that shares our memory may have a tiny stack, as that of musl's posix_spawn has. So it
 * gets the thread's own, until the thread itself makes another call. */
void tc_raw_thread_lend_stack(struct tc_raw_call *call);
void tc_raw_thread_take_stack_back(struct tc_raw_call *call);

/* For a child of vfork that is about to exec, and will not leave the gate. */
void tc_raw_thread_release_stack(void);

#endif
