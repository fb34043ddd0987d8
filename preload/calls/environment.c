/* Changes to the environment. Under faketime settings a read of the clock may call getenv(), which
 * must not meet another thread's setenv(); and a program may set FAKETIME for itself. */
#include <stdlib.h>
#include <string.h>

#include "calls/convert.h"
#include "engine/clock.h"
#include "engine/variables.h"
#include "faketime/reload.h"
#include "faketime/source.h"
#include "startup/choose_clock.h"

#define NAME "FAKETIME"

static bool is_a_setting(const char *text)
{
	return !tc_is_null(text) && strncmp(text, NAME, strlen(NAME)) == 0;
}

/* `text` begins with the variable's name. */
static void begin(const char *text)
{
	/* If the first read of the clock came from the malloc in here, it would find no settings.
	 */
	if (tc_clock_of_process() && is_a_setting(text) && strcspn(text, "=") == strlen(NAME))
		tc_reload_before_setenv();
	tc_source_hold_environment();
}

static int finish(int rc, const char *text)
{
	tc_source_release_environment();
	if (rc == 0 && is_a_setting(text))
		tc_choose_clock_late();
	return rc;
}

TC_EXPORT int setenv(const char *name, const char *value, int overwrite)
{
	begin(name);
	return finish(TC_REAL_LAZY(setenv)(name, value, overwrite), name);
}

TC_EXPORT int putenv(char *assignment)
{
	begin(assignment);
	return finish(TC_REAL_LAZY(putenv)(assignment), assignment);
}

TC_EXPORT int unsetenv(const char *name)
{
	begin(name);

	int rc = TC_REAL_LAZY(unsetenv)(name);
	if (rc == 0)
		tc_variables_note_unset(name);
	return finish(rc, "");
}

TC_EXPORT int clearenv(void)
{
	begin("");
	tc_variables_note_unset(NULL);
	return finish(TC_REAL_LAZY(clearenv)(), "");
}
