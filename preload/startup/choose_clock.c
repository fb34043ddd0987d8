#include "startup/choose_clock.h"

#include <string.h>
#include <sys/auxv.h>
#include <unistd.h>

#include "clock/real_time.h"
#include "engine/attach.h"
#include "engine/lock.h"
#include "engine/program.h"
#include "engine/variables.h"
#include "faketime/faketime.h"
#include "faketime/inherited.h"

static struct tc_clock *join(const char *name)
{
	struct tc_clock *clock = NULL;
	char root[PATH_MAX];

	int rc = tc_attach(name, &clock);
	if (rc == 0)
		return clock;

	tc_place_root(root);
	tc_warn("cannot use clock '", name, "' in ", root, ": ", tc_attach_cause(-rc), "; ",
		tc_program_name(), tc_program_is_strict() ? " is not run" : " runs on real time",
		NULL);
	tc_exit_if_strict();
	return NULL;
}

/* A program on the real list still passes the clock on. */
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
		tc_process_clock = is_real ? NULL : tc_faketime_start(late);
	} else if (!late && is_real) {
		keep_for_children(name);
	} else if (!late) {
		tc_process_clock = join(name);
		if (tc_process_clock)
			tc_variables_keep(tc_process_clock->path);
	}
}

/* The environment of a setuid program is a less trusted user's. As libc does with its own
 * variables, we also keep ours from its children. */
static void drop_settings(void)
{
	static const char *const starts[] = { "TESTCLOCK", "FAKETIME",
					      "NO_FAKE_STAT=", "DONT_FAKE_MONOTONIC=" };
	char **kept = environ, **entry = environ;

	for (; *entry; entry++) {
		bool is_ours = false;

		for (size_t i = 0; i < TC_LENGTH(starts); i++)
			is_ours |= strncmp(*entry, starts[i], strlen(starts[i])) == 0;
		if (!is_ours)
			*kept++ = *entry;
	}
	while (kept < entry)
		*kept++ = NULL;
}

static void choose(bool late)
{
	static TC_THREAD_LOCAL bool choosing;
	static tc_lock lock;

	/* A sanitizer starts before libc does, and what we call may read the clock itself. */
	if (!environ || choosing)
		return;

	int saved = errno;
	bool is_secure = getauxval(AT_SECURE);
	tc_signals mask = tc_signals_block_all();
	choosing = true;
	tc_lock_take(&lock);
	if (is_secure && !tc_process_clock_chosen)
		drop_settings();
	if (!is_secure && !tc_process_clock && (late || !tc_process_clock_chosen) &&
	    !&testclock_stay_on_real_time)
		choose_for_process(late);
	if (!tc_process_clock_chosen)
		tc_variables_hide(&testclock_stay_on_real_time);
	tc_process_clock_chosen = true;
	tc_lock_drop(&lock);
	choosing = false;
	tc_signals_set(mask);
	errno = saved;
}

void tc_hook_choose_clock(void)
{
	choose(false);
}

void tc_choose_clock_late(void)
{
	if (tc_clock_of_process())
		return;
	choose(true);
	tc_inherited_export();
}

static __attribute__((constructor)) void export_to_children(void)
{
	if (tc_clock_of_process())
		tc_inherited_export();
}
