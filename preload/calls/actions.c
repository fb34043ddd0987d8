/* Calls by which a program does something that others can see, and which the kernel does not count
 * as a write. Each tells the daemon so, and is otherwise libc's. */
#include <fcntl.h>

#include "calls/forward.h"
#include "engine/call_watch.h"
#include "engine/clock.h"
#include "engine/sandbox.h"

#define ACTS_IF(name, count, condition)      \
	TC_FORWARD(name, count)              \
	{                                    \
		if (condition)               \
			tc_note_action();    \
		return TC_NEXT(name, count); \
	}
#define ACTS(name, count) ACTS_IF(name, count, true)

#define OPENS(name, count, flags)                                            \
	TC_FORWARD(name, count)                                              \
	{                                                                    \
		if ((flags) & (O_CREAT | O_TRUNC))                           \
			tc_note_action();                                    \
		if (!tc_call_watch_pause_to_open((int)(flags)))              \
			return TC_NEXT(name, count);                         \
		return tc_call_watch_note_opened((int)TC_NEXT(name, count)); \
	}

static bool mode_changes_file(long mode)
{
	return mode && *(const char *)mode != 'r';
}

OPENS(open, 3, b)
OPENS(openat, 4, c)
ACTS_IF(fopen, 2, mode_changes_file(b))
ACTS(creat, 2)
ACTS(chmod, 2)
ACTS(fchmod, 2)
ACTS(fchmodat, 4)
ACTS(rename, 2)
ACTS(renameat, 4)
ACTS(unlink, 1)
ACTS(unlinkat, 3)
ACTS(remove, 1)
ACTS(mkdir, 2)
ACTS(mkdirat, 3)
ACTS(rmdir, 1)
ACTS(link, 2)
ACTS(linkat, 5)
ACTS(symlink, 2)
ACTS(symlinkat, 3)
ACTS(msgsnd, 4)
ACTS(mq_send, 4)
ACTS(sendmmsg, 4)
ACTS(sigqueue, 3)
ACTS_IF(kill, 2, (int)b != 0)
ACTS_IF(killpg, 2, (int)b != 0)

TC_FORWARD(pthread_create, 4)
{
	tc_note_action();
	tc_sandbox_before_new_thread();
	return TC_NEXT(pthread_create, 4);
}

/* On a 32-bit target a length can take two arguments. */
ACTS(truncate, 3)
ACTS(ftruncate, 3)

#ifdef __GLIBC__
OPENS(open64, 3, b)
OPENS(openat64, 4, c)
ACTS_IF(fopen64, 2, mode_changes_file(b))
ACTS(creat64, 2)
ACTS(truncate64, 4)
ACTS(ftruncate64, 4)
ACTS(renameat2, 5)
#endif
