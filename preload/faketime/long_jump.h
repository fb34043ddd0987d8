/* long_jump.h - shows a long move of monotonic time in two steps to threads that waited through it.
 *
 * An event loop works out what is left of its timeout in 32 bits of milliseconds, and one step of
 * 25 days makes libuv lose its timers. So for a moment after such a move, a thread's first read
 * after a wait is shown only 20 days of it. Any other read waits for that moment to pass, so that
 * no thread sees an earlier time than another has. All of it is safe anywhere.
 */
#ifndef TC_LONG_JUMP_H
#define TC_LONG_JUMP_H

#include "clock/instant.h"

/* Some thread is waiting, and will look at the clock by this real instant. */
void tc_long_jump_expect_waiter(tc_time real);

/* Monotonic time is about to be moved on from where it stands. One thread at a time. */
void tc_long_jump_begin(tc_time from, tc_time moved);

bool tc_long_jump_under_way(tc_time real);

/* What the calling thread is shown of a monotonic time that it has just read. */
tc_time tc_long_jump_show(tc_time now);

#endif
