/* proc_field.h - the "Name: value" lines of /proc's status, io and fdinfo files. No I/O; safe in a
 * signal handler. */
#ifndef TC_PROC_FIELD_H
#define TC_PROC_FIELD_H

#include <stdint.h>

/* The number on the line of that name, given without its colon; or `otherwise` if there is none.
 * Of several it is the last, which for NSpid is the one in the innermost namespace. */
uint64_t tc_proc_field(const char *text, const char *name, int base, uint64_t otherwise);

#endif
