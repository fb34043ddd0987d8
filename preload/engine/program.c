#include "engine/program.h"

#include <errno.h>
#include <poll.h>
#include <stdarg.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/uio.h>
#include <unistd.h>

#include "clock/policy.h"
#include "engine/signals.h"
#include "engine/variables.h"
#include "text/printable.h"

static bool has_room_for_output(void)
{
	struct pollfd output = { .fd = STDERR_FILENO, .events = POLLOUT };

	return tc_sys(TC_SYS_TIME64(ppoll), &output, 1, &TC_ZERO) == 1 && output.revents == POLLOUT;
}

/* Another writer may take the room first, but not every kind of file can be told not to wait. */
static long write_at_once(char *text, size_t size)
{
	const int no_wait = 8; /* RWF_NOWAIT */
	struct iovec whole = { text, size };
	long rc = -EAGAIN;

	if (has_room_for_output())
		rc = tc_sys(SYS_pwritev2, STDERR_FILENO, &whole, 1, -1, -1, no_wait);
	if (rc < 0 && rc != -EPIPE && rc != -EFBIG && has_room_for_output())
		rc = tc_sys(SYS_write, STDERR_FILENO, text, size);
	return rc;
}

/* A write can raise SIGPIPE or SIGXFSZ, which is taken back; so there is none where that could not
 * be done. With SIGTTOU blocked, a terminal takes a background job's. */
static void write_harmlessly(char *text, size_t size)
{
	tc_signals mask = tc_signals_block_all(), pending = 0;

	if (tc_sys(SYS_rt_sigpending, &pending, sizeof(pending)) < 0)
		pending = mask;
	if (tc_signals_take(0, TC_ZERO) == -EAGAIN) {
		long rc = write_at_once(text, size);

		if (rc == -EPIPE || rc == -EFBIG)
			tc_signals_take(tc_signal_bit(rc == -EPIPE ? SIGPIPE : SIGXFSZ) & ~pending,
					TC_ZERO);
	}
	tc_signals_set(mask);
}

void tc_warn(const char *first, ...)
{
	char text[1024] = "testclock: ";
	size_t length = strlen(text);
	va_list parts;

	va_start(parts, first);
	for (const char *part = first; part; part = va_arg(parts, const char *))
		length += strlen(tc_printable(part, text + length, sizeof(text) - length));
	va_end(parts);
	text[length] = '\n';
	write_harmlessly(text, length + 1);
}

bool tc_program_is_strict(void)
{
	return tc_is_strict(tc_variable(TC_VAR_STRICT));
}

void tc_exit_refused(void)
{
	tc_sys(SYS_exit_group, 125);
}

void tc_exit_if_strict(void)
{
	if (tc_program_is_strict())
		tc_exit_refused();
}

const char *tc_program_name(void)
{
	return tc_base_name((const char *)getauxval(AT_EXECFN));
}

bool tc_program_in(const char *list)
{
	return tc_path_in(list, tc_program_name()) || tc_path_in(list, program_invocation_name);
}
