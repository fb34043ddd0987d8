/* forward.h - adapters that only watch a call go by.
 *
 *	TC_FORWARD(kill, 2) { ...; return TC_NEXT(kill, 2); }
 *
 * The arguments are a, b, c and so on. Each is an integer or a pointer, and so passes as a long. So
 * does the result, but an int must be cast back before it is looked at. The function is named by a
 * label, which keeps it clear of the types and the renaming in each libc's headers.
 */
#ifndef TC_FORWARD_H
#define TC_FORWARD_H

#include "engine/real.h"

#define TC_EACH_OF_1(type) type a
#define TC_EACH_OF_2(type) TC_EACH_OF_1(type), type b
#define TC_EACH_OF_3(type) TC_EACH_OF_2(type), type c
#define TC_EACH_OF_4(type) TC_EACH_OF_3(type), type d
#define TC_EACH_OF_5(type) TC_EACH_OF_4(type), type e
#define TC_EACH_OF_6(type) TC_EACH_OF_5(type), type f

#define TC_FORWARD(name, count)                                                 \
	TC_EXPORT long forward_##name(TC_EACH_OF_##count(long)) __asm__(#name); \
	long forward_##name(TC_EACH_OF_##count(long))

/* As a variadic function, since some are. */
long tc_forwarded(long first, ...);
#define TC_NEXT(name, count) TC_REAL_VERSION(tc_forwarded, #name, NULL)(TC_EACH_OF_##count())

#endif
