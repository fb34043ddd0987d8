/* vdso.h - our own vDSO, through which a patched program reads the clock without a system call. */
#ifndef TC_VDSO_H
#define TC_VDSO_H

#include <stdbool.h>
#include <stdint.h>

/* Returns its address, for AT_SYSINFO_EHDR. With `never_drifts`, polling monotonic time does not
 * move it. */
uintptr_t tc_vdso_make(bool never_drifts);

#endif
