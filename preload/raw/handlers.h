/* handlers.h - a patched program's signal handlers. Each runs behind one of ours, which sets a wait
 * aside as engine/signals.h does, and gives the handler its thread pointer back. */
#ifndef TC_RAW_HANDLERS_H
#define TC_RAW_HANDLERS_H

#include <stdbool.h>

/* Before the program starts: lets the wake signal arrive under either pointer. */
void tc_raw_handlers_begin(bool has_small_stacks);

/* The rt_sigaction system call. Returns 0 or -errno. */
long tc_raw_sigaction(const long args[6]);

#endif
