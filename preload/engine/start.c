#include "engine/start.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <unistd.h>

#include "clock/policy.h"
#include "clock/real_time.h"
#include "engine/attach.h"
#include "engine/lock.h"
#include "engine/variables.h"
#include "faketime/faketime.h"
#include "faketime/heritage.h"
#include "text/printable.h"

static struct tc_clock *_Atomic process_clock;
static _Atomic bool started;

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
	tc_sys(SYS_write, STDERR_FILENO, text, length + 1);
}

static bool strict(void)
{
	return tc_is_strict(tc_variable(TC_VAR_STRICT));
}

void tc_exit_refused(void)
{
	tc_sys(SYS_exit_group, 125);
}

void tc_exit_if_strict(void)
{
	if (strict())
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

const char *tc_attach_cause(int error)
{
	switch (error) {
	case ENOENT:
		return "there is no such clock";
	case EINVAL:
		return "that is not a clock's name";
	case EACCES:
		return "it belongs to another user, who did not create it with --share";
	case EPERM:
		return "the directory of clocks is a link or another user's";
	case EPROTO:
		return "its files are damaged, or from another version of testclock";
	case EMFILE:
		return "the program has too many clocks or open files";
	case ENOMEM:
		return "there is no memory to map it";
	default:
		return "its files cannot be opened";
	}
}

static struct tc_clock *join(const char *name)
{
	struct tc_clock *clock = NULL;
	char root[PATH_MAX];

	int rc = tc_attach(name, &clock);
	if (rc == 0)
		return clock;

	tc_place_root(root);
	tc_warn("cannot use clock '", name, "' in ", root, ": ", tc_attach_cause(-rc), "; ",
		tc_program_name(), strict() ? " is not run" : " runs on real time", NULL);
	tc_exit_if_strict();
	return NULL;
}

/* A program on the real list still hands the clock down. */
static void keep_for_children(const char *name)
{
	char path[PATH_MAX];

	int dir = tc_place_open(name);
	if (dir < 0)
		return;
	tc_sys_close(dir);
	tc_place_path(name, path);
	tc_variables_keep(path);
}

static void choose_for_process(bool late)
{
	const char *name = tc_variable(TC_VAR_CLOCK);
	bool is_real = tc_program_in(tc_variable(TC_VAR_REAL));

	if (!name || !*name) {
		process_clock = is_real ? NULL : tc_faketime_start(late);
	} else if (!late && is_real) {
		keep_for_children(name);
	} else if (!late) {
		process_clock = join(name);
		if (process_clock)
			tc_variables_keep(process_clock->path);
	}
}

static void start(bool late)
{
	static TC_THREAD_LOCAL bool starting;
	static tc_lock lock;

	/* A sanitizer starts before libc does, and what we call may read the clock itself. */
	if (!environ || starting)
		return;

	int saved = errno;
	tc_signals mask = tc_signals_block_all();
	starting = true;
	tc_lock_take(&lock);
	if (!process_clock && (late || !started) && !&testclock_stay_on_real_time)
		choose_for_process(late);
	if (!started)
		tc_variables_hide(&testclock_stay_on_real_time);
	started = true;
	tc_lock_drop(&lock);
	starting = false;
	tc_signals_set(mask);
	errno = saved;
}

struct tc_clock *tc_clock_of_process(void)
{
	if (!atomic_load_explicit(&started, memory_order_acquire))
		start(false);
	return process_clock;
}

void tc_start_late(void)
{
	if (tc_clock_of_process())
		return;
	start(true);
	tc_heritage_export();
}

static __attribute__((constructor)) void hand_down(void)
{
	if (tc_clock_of_process())
		tc_heritage_export();
}
