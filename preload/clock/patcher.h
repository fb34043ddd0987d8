/* patcher.h - what the library, the patcher and the loader agree on. The last two are optional, and
 * lie beside the library. docs/go-and-static.md says how they work together. */
#ifndef TC_PATCHER_H
#define TC_PATCHER_H

#include <elf.h>
#include <stdbool.h>
#include <stdint.h>

#define TC_PATCHER_FILE "testclock/patcher.so"
#define TC_LOADER_FILE "testclock/loader"

/* The loader is run with the program's own arguments, and this as the last entry of its
 * environment.
 */
#define TC_LOAD_VARIABLE "TESTCLOCK_LOAD"

struct tc_patch_job {
	int fd;
	bool only_check; /* nothing is mapped, and nothing is changed */
	uintptr_t bias;	 /* where the program is, less where its file says */
	/* Jumped to in place of a `syscall` instruction, with the address of one in rcx. It goes on
	 * there, or just after. */
	void (*gate)(void);
	const bool *routed; /* by number; a call that is known to be none of these is left alone */

	bool is_go;
	bool has_calls_outside_go; /* as a libc of its own has */
	uintptr_t nap_site;	   /* that address, for Go's runtime.usleep */
};

#define TC_CALL_NUMBERS 512

/* The patcher's. Returns NULL, or why it has changed nothing, in words to follow a file's name. */
const char *testclock_patch(struct tc_patch_job *job);

/* The library's, for the loader. It patches a mapped program and changes the auxiliary vector that
 * this will be given. If it returns false, it has warned if need be, and the next exec is left as
 * it is. */
bool testclock_take_program(const char *path, int fd, uintptr_t bias, Elf64_auxv_t *vector);

/* The library's too: NULL if it could do that, or the cause. */
const char *testclock_check_program(int fd);

#endif
