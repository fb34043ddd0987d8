/* libc.h - the oldest glibc that will do. The Makefile checks this file before it compiles any
 * other, and puts it ahead of each of the library's. */
#ifndef TC_LIBC_H
#define TC_LIBC_H

#include <features.h>

#if defined(__GLIBC__) && __GLIBC__ == 2 && __GLIBC_MINOR__ < 34
#error "testclock needs glibc 2.34 or later, or musl"
#endif

/* From 2.38 on, the headers would rename strtol() and its kin to functions that an older glibc
 * lacks, so that the library would not load there. The switch has had two names. */
#undef __GLIBC_USE_C2X_STRTOL
#undef __GLIBC_USE_C23_STRTOL
#define __GLIBC_USE_C2X_STRTOL 0
#define __GLIBC_USE_C23_STRTOL 0

#endif
