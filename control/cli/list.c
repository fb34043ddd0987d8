#include "cli/list.h"

#include <string.h>
#include <sys/stat.h>

#include "cli/commands.h"
#include "clock/place.h"
#include "clock/sys.h"
#include "command/clocks.h"
#include "command/show.h"
#include "text/duration.h"

static json_t *describe_broken(const char *name, const struct tc_problem *problem)
{
	char path[PATH_MAX];
	struct stat dir;

	if (tc_place_path(name, path) < 0 || lstat(path, &dir) < 0)
		return NULL;
	return json_pack("{s:s,s:s,s:I,s:s}", "name", name, "status", "broken", "created",
			 (json_int_t)dir.st_mtime, "error", problem->text);
}

/* NULL if it has gone meanwhile. */
static json_t *describe(struct tc_invocation *inv, const char *name)
{
	struct tc_session session;
	enum tc_open_result result = tc_open_clock(&session, inv, name, "status");

	if (result != TC_OPENED)
		return result == TC_NO_SUCH_CLOCK ? NULL : describe_broken(name, &inv->problem);

	json_t *clock = json_incref(session.clock);
	tc_session_close(&session);
	/* cleanup acts on this, so it is the directory's name and not a daemon's claim. */
	json_object_set_new(clock, "name", json_string(name));
	return clock;
}

json_t *tc_list_clocks(struct tc_invocation *inv, const char *prefix)
{
	json_t *names = tc_clocks_names(&inv->problem), *name;
	json_t *clocks = names ? json_array() : NULL;
	size_t i;

	json_array_foreach(names, i, name)
		if (strncmp(json_string_value(name), prefix, strlen(prefix)) == 0)
			json_array_append_new(clocks, describe(inv, json_string_value(name)));
	json_decref(names);
	return clocks;
}

static int widest(json_t *clocks, const char *key, size_t least)
{
	json_t *clock;
	size_t i;

	json_array_foreach(clocks, i, clock) {
		size_t width = strlen(tc_shown(clock, key).text);
		least = width > least ? width : least;
	}
	return (int)least;
}

static struct tc_text age_of(json_t *clock)
{
	double created = json_number_value(json_object_get(clock, "created"));
	double age = tc_to_double(tc_real_time(CLOCK_REALTIME)) - created;

	return tc_span_format(tc_seconds(created > 0 && age > 0 ? (int64_t)age : 0));
}

void tc_list_print(json_t *clocks)
{
	int name_width = widest(clocks, "name", 4), now_width = widest(clocks, "now", 3);
	int status_width = widest(clocks, "status", 6);
	json_t *clock;
	size_t i;

	if (json_array_size(clocks))
		printf("%-*s  %-*s  %-*s  %-7s  %-8s  %s\n", name_width, "NAME", status_width,
		       "STATUS", now_width, "NOW", "MODE", "SLEEPERS", "AGE");
	json_array_foreach(clocks, i, clock) {
		printf("%-*s  %-*s  ", name_width, tc_shown(clock, "name").text, status_width,
		       tc_shown(clock, "status").text);
		if (json_object_get(clock, "error"))
			puts(tc_shown(clock, "error").text);
		else
			printf("%-*s  %-7s  %-8zu  %s\n", now_width, tc_shown(clock, "now").text,
			       tc_shown(clock, "mode").text,
			       json_array_size(json_object_get(clock, "sleepers")),
			       age_of(clock).text);
	}
}

int tc_cmd_list(struct tc_invocation *inv)
{
	json_t *clocks = tc_list_clocks(inv, "");

	if (!clocks)
		return -1;
	if (tc_given(inv, TC_OPT_JSON))
		tc_show_json(inv, clocks);
	else if (json_array_size(clocks))
		tc_list_print(clocks);
	else
		fputs("There are no clocks; 'tcctl create NAME' starts one.\n", stderr);
	json_decref(clocks);
	return 0;
}
