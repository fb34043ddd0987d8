/* Calls that signal one thread. Each tells the daemon so, and is otherwise libc's. */
#include <pthread.h>

#include "calls/forward.h"
#include "calls/versions.h"
#include "engine/cancellation.h"
#include "engine/clock.h"

#define SIGNALS(name, count)                 \
	TC_FORWARD(name, count)              \
	{                                    \
		tc_note_thread_signal();     \
		return TC_NEXT(name, count); \
	}

TC_EXPORT int pthread_cancel(pthread_t thread)
{
	int (*const cancel)(pthread_t) = TC_REAL(pthread_cancel);

	tc_cancellation_relay(cancel);
	tc_note_thread_signal();
	return cancel(thread);
}

#ifdef __GLIBC__
SIGNALS(pthread_sigqueue, 3)
SIGNALS(tgkill, 3)
#endif

TC_EXPORT int pthread_kill(pthread_t thread, int number)
{
	tc_note_thread_signal();
#ifdef __GLIBC__
	return TC_REAL_VERSION(pthread_kill, "pthread_kill", "GLIBC_2.34")(thread, number);
#else
	return TC_REAL(pthread_kill)(thread, number);
#endif
}

#if TC_HAS_OLD_VERSIONS
/* It fails for a thread that has ended. */
TC_EXPORT int old_pthread_kill(pthread_t thread, int number)
{
	tc_note_thread_signal();
	return TC_REAL_SINCE(pthread_kill, "2.2.5")(thread, number);
}

TC_RENAME_TO(old_pthread_kill, "pthread_kill@GLIBC_2.2.5");
TC_RENAME_TO(pthread_kill, "pthread_kill@@GLIBC_2.34");
#endif
