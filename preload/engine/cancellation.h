/* cancellation.h - the signal by which libc cancels a thread.
 *
 * Where it does not end the thread, it interrupts a wait as any other signal does. libc installs
 * that handler behind our back, so its EINTR would be lost whenever it came with one of our own.
 */
#ifndef TC_CANCELLATION_H
#define TC_CANCELLATION_H

#include <pthread.h>

enum { TC_GLIBC_CANCEL_SIGNAL = 32, TC_MUSL_CANCEL_SIGNAL = 33 };

/* Before a thread is cancelled: puts libc's handler behind one of ours, unless that is done.
 * `cancel` is libc's pthread_cancel(). */
void tc_cancellation_relay(int (*cancel)(pthread_t));

#endif
