#include "startup/choose_clock.h"

#include <dlfcn.h>
#include <string.h>
#include <sys/auxv.h>
#include <unistd.h>

#include "clock/real_time.h"
#include "clock/system_clock.h"
#include "engine/attach.h"
#include "engine/lock.h"
#include "engine/program.h"
#include "engine/variables.h"
#include "faketime/faketime.h"
#include "faketime/inherited.h"

static struct tc_system_clock system_clock;
static bool takes_settings; /* from its environment */

static const char *what_follows(void)
{
	return tc_program_is_strict() ? " is not run" : " runs on real time";
}

static void give_up(const char *name, const char *root, const char *cause)
{
	tc_warn("cannot use clock '", name, "' in ", root, ": ", cause, "; ", tc_program_name(),
		what_follows(), NULL);
	tc_exit_if_strict();
}

static struct tc_clock *join(const char *name)
{
	struct tc_clock *clock = NULL;
	char root[PATH_MAX];

	int rc = tc_attach(name, &clock);
	if (rc == 0)
		return clock;

	tc_place_root(root);
	give_up(name, root, tc_attach_cause(-rc));
	return NULL;
}

static struct tc_clock *join_system_clock(bool is_secure)
{
	struct tc_clock *clock = NULL;

	if (system_clock.fault) {
		tc_warn("cannot use " TC_SYSTEM_CLOCK_FILE ": ", system_clock.fault, "; ",
			tc_program_name(), what_follows(), NULL);
		tc_exit_if_strict();
	}
	if (!system_clock.name)
		return NULL;

	const char *cause = is_secure ? tc_system_clock_distrust_for_setuid(&system_clock)
				      : tc_system_clock_distrust(&system_clock, geteuid());
	int rc = cause ? 0
		       : (is_secure ? tc_attach_read_only : tc_attach_path)(system_clock.path,
									    &clock);
	if (!clock)
		give_up(system_clock.name, system_clock.root, cause ? cause : tc_attach_cause(-rc));
	return clock;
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

/* In order: the clock that TESTCLOCK names, faketime settings, and the system's clock. An empty
 * TESTCLOCK turns down the last. */
static void choose_for_process(bool late)
{
	const char *name = tc_variable(TC_VAR_CLOCK), *root = tc_variable(TC_VAR_DIR);
	bool is_systems = tc_system_clock_is(&system_clock, name, root);
	bool is_real = tc_program_in(tc_variable(TC_VAR_REAL)) ||
		       (is_systems && tc_program_in(system_clock.real));

	tc_variables.setuid_follows =
		is_systems && !tc_system_clock_distrust_for_setuid(&system_clock);
	if (!name || !*name) {
		tc_process_clock = is_real ? NULL : tc_faketime_start(late);
		if (!tc_process_clock && !name && !is_real && !late)
			tc_process_clock = join_system_clock(false);
	} else if (!late && is_real) {
		keep_for_children(name);
	} else if (!late) {
		tc_process_clock = is_systems && !root ? join_system_clock(false) : join(name);
		if (tc_process_clock)
			tc_variables_keep(tc_process_clock->path);
	}
}

/* LD_PRELOAD may name another copy than /etc/ld.so.preload does. The first takes the clock, and for
 * it the second must be as plain as libc. */
static bool is_second_copy(void)
{
	extern int testclock_active(void);

	void *first = dlsym(RTLD_DEFAULT, "testclock_active");

	return first && first != (void *)testclock_active;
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

static void choose_at_start(bool late)
{
	const bool is_secure = getauxval(AT_SECURE), is_ours = &testclock_stay_on_real_time;

	tc_system_clock_read(&system_clock);
	if (system_clock.name && is_second_copy())
		return;
	tc_variables.preloaded_everywhere = system_clock.name;
	takes_settings = !is_secure && !is_ours;
	if (is_secure)
		drop_settings();
	/* The list of programs on real time is not for this one, whose name its user can choose. */
	if (is_secure && !is_ours)
		tc_process_clock = join_system_clock(true);
	if (takes_settings)
		choose_for_process(late);
	tc_variables_hide(is_ours);
}

static void choose(bool late)
{
	static TC_THREAD_LOCAL bool choosing;
	static tc_lock lock;

	/* A sanitizer starts before libc does, and what we call may read the clock itself. */
	if (!environ || choosing)
		return;

	int saved = errno;
	tc_signals mask = tc_signals_block_all();
	choosing = true;
	tc_lock_take(&lock);
	if (!tc_process_clock_chosen)
		choose_at_start(late);
	else if (late && takes_settings && !tc_process_clock)
		choose_for_process(true);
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
