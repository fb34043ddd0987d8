/* call_watch.h - tells whether a thread makes any system call between two waits.
 *
 * The kernel's Syscall User Dispatch turns the first one into SIGSYS. Its handler ends the watch
 * and has the call made again, so the program never finds the handler installed. One thread of a
 * process is watched at a time, and none where that signal could go wrong.
 */
#ifndef TC_CALL_WATCH_H
#define TC_CALL_WATCH_H

#include "engine/lock.h"

/* With signals blocked; `mask` is the program's. Begins a watch on the calling thread, paused. It
 * does nothing if there is one, if there can be none, or if the last ones were short. */
void tc_call_watch_begin(tc_signals mask);

/* Lets our own calls through. Returns whether the thread was being watched until now. */
bool tc_call_watch_pause(void);

/* Goes on, if the watch has not ended meanwhile. */
void tc_call_watch_resume(void);

/* Servers read a file of /proc at each tick to know their own size. That wakes nobody but one who
 * watches the file with inotify, so it does not end a watch. The first pauses one for a call that
 * only opens for reading, and says whether it did. The second then takes that call's result, and
 * goes on if it is such a file. */
bool tc_call_watch_pause_to_open(int flags);
int tc_call_watch_note_opened(int fd);

/* Pauses a watch if that is the file which it let through, and says whether it did. */
bool tc_call_watch_pause_to_read(int fd);
bool tc_call_watch_pause_to_close(int fd);

/* Whether the calling thread has a watch, paused or not. */
bool tc_call_watch_lasts(void);

/* Ends the calling thread's. A handler of the program's must not run before this. */
void tc_call_watch_end(void);

/* Before the program looks at SIGSYS: ends any thread's watch, and if there has ever been one, lets
 * there be no more. */
void tc_call_watch_yield_signal(void);

/* For a program whose threads do not have our libc's thread-local data. */
void tc_call_watch_forbid(void);

#endif
