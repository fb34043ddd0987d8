/* timer_thread.h - the thread that fires a process's timers: one a clock, and none until one is
 * armed. It blocks every signal, so the program's go where they always would. */
#ifndef TC_TIMER_THREAD_H
#define TC_TIMER_THREAD_H

#include "engine/clock.h"

/* With the timers entered: the clock's thread must serve them by this real instant. */
void tc_timer_thread_needed(struct tc_clock *clock, tc_time by);

/* With no lock held: starts those that this thread has found missing. */
void tc_timer_threads_start(void);

/* From the constructor, and in a child: the thread that forked is the main one there. */
void tc_timer_thread_note_main_thread(void);

#endif
