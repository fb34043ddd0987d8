/* own_thread.h - starting a thread of the library's own. */
#ifndef TC_OWN_THREAD_H
#define TC_OWN_THREAD_H

#include <pthread.h>
#include <stdbool.h>

/* pthread_create(), with the program's handlers left as they are. */
int tc_own_thread_create(pthread_t *id, const pthread_attr_t *attributes, void *(*run)(void *),
			 void *argument);

/* The same for a joinable thread with a small stack, which takes none of the program's signals.
 * Returns false if it cannot be started, or a sandbox forbids it. */
bool tc_own_thread_start(pthread_t *id, void *(*run)(void *), void *argument);

#endif
