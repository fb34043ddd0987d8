/* stamps.h - the real times with which the kernel stamps files. Safe anywhere. */
#ifndef TC_FAKETIME_STAMPS_H
#define TC_FAKETIME_STAMPS_H

#include <stdint.h>

/* Unix nanoseconds that are later than any file's stamp so far, and no later than any to come.
 * Before Linux 6.13 it waits for the kernel's next tick. */
int64_t tc_stamps_divide(void);

/* The same, or zero if that would take a wait. */
int64_t tc_stamps_divide_at_once(void);

#endif
