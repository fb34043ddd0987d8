/* testclock.h: which clock a thread is on. */
#include "calls/api.h"

#include <stdarg.h>

#include "clock/buffer.h"
#include "engine/attach.h"

static TC_THREAD_LOCAL char last_error[400];

int tc_api_fail(int error, const char *first, ...)
{
	struct tc_buffer line = tc_buffer_in(last_error, sizeof(last_error));
	va_list parts;

	va_start(parts, first);
	for (const char *part = first; part; part = va_arg(parts, const char *))
		tc_buffer_add(&line, part);
	va_end(parts);
	errno = error;
	return -1;
}

TC_EXPORT const char *testclock_error(void)
{
	return last_error;
}

TC_EXPORT int testclock_active(void)
{
	return tc_clock_here() != NULL;
}

/* After the change, so that a signal handler which reads the clock cannot put the old one back. */
static void choose_again(void)
{
	atomic_signal_fence(memory_order_seq_cst);
	tc_thread.clock = NULL;
}

TC_EXPORT void testclock_live_begin(void)
{
	tc_thread.live_depth++;
	choose_again();
}

TC_EXPORT void testclock_live_end(void)
{
	if (tc_thread.live_depth > 0)
		tc_thread.live_depth--;
}

TC_EXPORT int testclock_bind(const char *name)
{
	struct tc_clock *clock = NULL;

	/* The process's own clock must be the first that it joins. */
	tc_clock_of_process();

	int rc = name ? tc_attach(name, &clock) : 0;
	if (rc < 0)
		return tc_api_fail(-rc, "cannot use clock '", name, "': ", tc_attach_cause(-rc),
				   NULL);
	tc_thread.bound = clock;
	tc_thread.monotonic_reads = 0;
	choose_again();
	return 0;
}
