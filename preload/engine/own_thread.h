/* own_thread.h - starting a thread of the library's own. */
#ifndef TC_OWN_THREAD_H
#define TC_OWN_THREAD_H

#include <pthread.h>
#include <stdbool.h>

/* pthread_create(), with the program's handlers left as they are. */
int tc_own_thread_create(pthread_t *id, const pthread_attr_t *attributes, void *(*run)(void *),
			 void *argument);

/* The same for a thread with a small stack, which takes none of the program's signals. With no
 * `id` it is detached. Returns false if it cannot be started, or a sandbox forbids it. */
bool tc_own_thread_start(pthread_t *id, void *(*run)(void *), void *argument);

/* pthread_join(), past a sanitizer in the program, which has not seen the thread start. */
void tc_own_thread_join(pthread_t id);

#endif
