/* beneath.h - a library between libtestclock.so and libc, by which a program can act at the moment
 * when the real call of one of its waits returns. */
#ifndef BENEATH_H
#define BENEATH_H

#include <pthread.h>

typedef int timed_lock_fn(pthread_mutex_t *mutex, const struct timespec *when);

/* What libtestclock.so reaches in place of libc's pthread_mutex_timedlock(), which it is given. */
extern int (*real_timed_lock)(timed_lock_fn *of_libc, const struct timespec *when);

#endif
