#include "engine/start.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <unistd.h>

#include "clock/buffer.h"
#include "clock/real_time.h"
#include "engine/attach.h"
#include "engine/lock.h"
#include "faketime/faketime.h"
#include "faketime/heritage.h"

static struct tc_clock *_Atomic process_clock;
static _Atomic bool started;

void tc_warn(const char *first, ...)
{
	char text[1024];
	struct tc_buffer line = tc_buffer_in(text, sizeof(text));
	va_list parts;

	tc_buffer_add(&line, "testclock: ");
	va_start(parts, first);
	tc_buffer_add_all(&line, first, parts);
	va_end(parts);

	for (size_t i = 0; i < line.length; i++)
		if ((unsigned char)text[i] < ' ' || text[i] == '\x7f')
			text[i] = '?';
	text[line.length] = '\n';
	tc_sys(SYS_write, STDERR_FILENO, text, line.length + 1);
}

static bool strict(void)
{
	const char *value = getenv("TESTCLOCK_STRICT");

	return value && *value && strcmp(value, "0") != 0;
}

void tc_exit_if_strict(void)
{
	if (strict())
		tc_sys(SYS_exit_group, 125);
}

static const char *last_part(const char *path)
{
	const char *slash = path ? strrchr(path, '/') : NULL;

	return slash ? slash + 1 : path ? path : "";
}

const char *tc_program_name(void)
{
	return last_part((const char *)getauxval(AT_EXECFN));
}

static bool listed(const char *list, const char *name)
{
	size_t wanted = strlen(name);

	while (*list) {
		size_t length = strcspn(list, ",");
		if (length > 0 && length == wanted && memcmp(list, name, length) == 0)
			return true;
		list += length + (list[length] == ',');
	}
	return false;
}

bool tc_program_in(const char *list)
{
	return list && (listed(list, tc_program_name()) ||
			listed(list, last_part(program_invocation_name)));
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

static void choose_for_process(bool late)
{
	const char *name = getenv("TESTCLOCK");

	if (&testclock_stay_on_real_time || tc_program_in(getenv("TESTCLOCK_REAL")))
		return;
	if (!name || !*name)
		process_clock = tc_faketime_start(late);
	else if (!late)
		process_clock = join(name);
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
	if (!process_clock && (late || !started))
		choose_for_process(late);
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
