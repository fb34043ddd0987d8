/* gate.h - where a patched `syscall` instruction comes into the library.
 *
 * The program may have a libc of its own, or none, and its thread pointer (FS) is then not ours.
 * The gate finds the thread's record, and switches to our thread pointer for the call.
 */
#ifndef TC_GATE_H
#define TC_GATE_H

#include "clock/patcher.h"

/* For what runs with the program's thread pointer: it touches no thread-local data. */
#define TC_OUTSIDE __attribute__((no_stack_protector))

struct tc_raw_call {
	long args[6];
	long number;	       /* and afterwards the result */
	uintptr_t instruction; /* see struct tc_patch_job */
	bool frees_stack;      /* the thread's, afterwards: see threads.h */
};

void tc_gate(void);

/* Makes a call as if from a patched instruction. */
long tc_gate_call(long a, long b, long number);

extern bool tc_gate_routes[TC_CALL_NUMBERS];

/* Compiled code may keep values in them across a system call. Go's does not, but for xmm15. */
extern bool tc_gate_saves_vectors;

/* Returns whether the processor has what the gate needs. */
bool tc_gate_prepare(void);

/* dispatch.c has these. The first runs with the program's thread pointer, since changing that may
 * take a system call. The second returns false to have the program's own instruction make the call.
 */
bool tc_hook_ignores_call(const struct tc_raw_call *call);
bool tc_hook_raw_call(struct tc_raw_call *call);

/* The word that the thread pointer points to. Any libc keeps the pointer itself there. */
TC_OUTSIDE static inline uintptr_t tc_thread_key(void)
{
	uintptr_t key;

	__asm__ volatile("mov %%fs:0, %0" : "=r"(key));
	return key;
}

/* Does nothing if the two are the same. */
void tc_switch_thread_pointer(uintptr_t from, uintptr_t to);

/* A system call that needs no libc, with -1 and 0 for its last two arguments. */
long tc_bare_call(long number, long a, long b, long c, long d);

#endif
