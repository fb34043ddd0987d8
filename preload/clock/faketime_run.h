/* faketime_run.h - what tc-faketime and the library agree on, beyond libfaketime's settings. */
#ifndef TC_FAKETIME_RUN_H
#define TC_FAKETIME_RUN_H

#include <stdatomic.h>

#include "clock/instant.h"

/* A running clock is this far past its date when it starts, which is no more than starting a
 * program can take. Files from its future are shown in between. */
#define TC_HEAD_START tc_millis(10)

/* "PID:DESCRIPTOR:INODE" of a file with no name, which the wrapper leaves open for its program if
 * the value has a step. Whoever has lost the descriptor finds it in /proc. */
#define TC_STEPS_VARIABLE "FAKETIME_TESTCLOCK_STEPS"
#define TC_STEPS_MAGIC UINT32_C(0x54534354) /* "TCST" */
#define TC_STEPS_VERSION 1

struct tc_steps {
	uint32_t magic, version;
	uint64_t value; /* the hash of its text */
	tc_time began;	/* real wall time */
	_Alignas(8) _Atomic int64_t taken;
	/* Files with this stamp or a later one were written after each step. Zero if unknown. */
	_Alignas(8) _Atomic int64_t stamps[];
};

#define TC_STEPS_STAMPED 65536
#define TC_STEPS_SIZE (sizeof(struct tc_steps) + TC_STEPS_STAMPED * sizeof(int64_t))

#endif
