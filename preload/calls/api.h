/* api.h - what the functions behind testclock.h share. That header finds them by name, and so can
 * any language that can call C; so their names and types must never change. */
#ifndef TC_API_H
#define TC_API_H

/* Keeps the strings, which end with NULL, for testclock_error(). Sets errno, and returns -1. */
__attribute__((sentinel)) int tc_api_fail(int error, const char *first, ...);

#endif
