/* real_time.h - how testclock's own programs stay on real time when the library is preloaded. */
#ifndef TC_REAL_TIME_H
#define TC_REAL_TIME_H

/* The library does nothing in a program that exports this. TC_STAY_ON_REAL_TIME goes beside
 * main(), and the Makefile exports the symbol. */
extern __attribute__((weak, visibility("default"))) const char testclock_stay_on_real_time;
#define TC_STAY_ON_REAL_TIME const char testclock_stay_on_real_time = 1

/* A static one exports nothing. It has a section of this name, and is started as it is. */
#define TC_REAL_TIME_SECTION ".testclock.real"

#endif
