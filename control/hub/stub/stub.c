#include "hub/stub/stub.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "command/clocks.h"
#include "command/shorthand.h"
#include "command/show.h"
#include "hub/stub/url.h"
#include "protocol/client.h"
#include "protocol/executable.h"
#include "text/moment.h"

#define HOST_VARIABLE "TESTCLOCK_HOST"
#define TO_CONNECT_MILLIS 10000

static const enum tc_option_id inherited[] = {
	TC_OPT_GRACE,	   TC_OPT_SETTLE,     TC_OPT_REPLY_WAIT, TC_OPT_LAG,
	TC_OPT_WARN_AFTER, TC_OPT_FILE_TIMES, TC_OPT_EXACT,	 TC_OPT_RESOLUTION,
};

static json_t *ask(const char *what, const char *name, json_t *about, struct tc_problem *problem)
{
	char path[PATH_MAX];
	int ends[2] = { -1, -1 }, status = 0;

	if (tc_executable_find_optional(tc_leader_hub.program, "the hub", "hiredis", path,
					problem) < 0)
		return NULL;

	char *text = json_dumps(about, JSON_COMPACT);
	pid_t child = pipe2(ends, O_CLOEXEC) < 0 ? -1 : fork();
	if (child == 0) {
		dup2(ends[1], STDOUT_FILENO);
		execl(path, path, what, name, text, (char *)NULL);
		_exit(EXIT_FAILURE);
	}
	free(text);
	close(ends[1]);

	struct tc_client client = { ends[0], fdopen(ends[0], "r") };
	json_t *reply = client.replies ? tc_client_receive(&client, NULL, NULL, problem) : NULL;
	tc_client_close(&client);
	while (child > 0 && waitpid(child, &status, 0) < 0 && errno == EINTR)
		continue;
	if (!reply && (child < 0 || status != 0))
		tc_problem_set(problem, TC_FAILED,
			       "%s could not be run, or ended before it answered", path);
	json_object_del(reply, "ok");
	return reply;
}

static int check(const char *name, const struct tc_values *options,
		 const struct tc_settings *settings, struct tc_problem *problem)
{
	const char *why = NULL;
	struct tc_hub_url url;

	if (tc_hub_url_parse(options->of[TC_OPT_HUB], &url, problem) < 0)
		return -1;
	/* Or we might take the place of that very clock. */
	if (tc_clocks_has_files(name))
		return tc_problem_set(
			problem, TC_FAILED,
			"clock '%s' already exists here; 'tcctl delete %s' removes it", name, name);
	if (settings->mode == TC_MODE_RUNNING)
		why = "--rate: " TC_HUB_HAS_NO_RATE;
	else if (options->of[TC_OPT_STRIPE])
		why = "--stripe: each of the two must own the clock's time";
	else if (settings->settable)
		why = "--settable: a program would move its own host alone; use 'tcctl set'";
	return why ? tc_problem_set(problem, TC_BAD_INPUT, "a hub cannot go with %s", why) : 0;
}

static json_t *describe_new_clock(const struct tc_values *options,
				  const struct tc_settings *settings)
{
	json_t *kept = json_object();

	for (size_t i = 0; i < TC_LENGTH(inherited); i++)
		if (options->of[inherited[i]])
			tc_set_text(kept, tc_options[inherited[i]].key, options->of[inherited[i]]);
	tc_set_text(kept, tc_options[TC_OPT_FILE_TIMES].key,
		    settings->file_times ? "true" : "false");
	return json_pack("{s:s,s:s,s:s?,s:o}", "start", tc_moment_format(settings->at).text, "mode",
			 settings->mode == TC_MODE_AUTO ? "auto" : "frozen", "until",
			 tc_in_calendar(settings->until) ? tc_moment_format(settings->until).text
							 : NULL,
			 "options", kept);
}

/* Every container of a stack may have the same line, so this is no error. */
static void warn_of_other_start(const char *name, json_t *hub, json_t *wanted, bool at_given)
{
	json_t *origin = json_object_get(hub, "origin");
	const char *mode = tc_text_at(wanted, "mode");

	if ((at_given && !tc_text_is(origin, "start", tc_text_at(wanted, "start"))) ||
	    (strcmp(mode, "auto") == 0 && !tc_text_is(origin, "mode", mode)))
		tc_show_message("warning: clock '%s' was on the hub already and keeps its own time "
				"and mode; it started at %s, %s",
				name, tc_text_at(origin, "start"), tc_text_at(origin, "mode"));
}

json_t *tc_hub_join(const char *name, const struct tc_values *options,
		    const struct tc_settings *settings, struct tc_problem *problem)
{
	const char *host = tc_variable(HOST_VARIABLE);
	char own[HOST_NAME_MAX + 1] = "";

	if (check(name, options, settings, problem) < 0)
		return NULL;
	if (!host && gethostname(own, sizeof(own) - 1) == 0)
		host = own;
	if (!host || tc_value_check(TC_VALUE_NAME, host, problem) < 0) {
		tc_problem_set(
			problem, TC_BAD_INPUT,
			"this host needs a name of up to 64 letters, digits and . _ - on the "
			"hub; set " HOST_VARIABLE " to one such as host-a");
		return NULL;
	}

	json_t *wanted = describe_new_clock(options, settings);
	json_t *about = json_pack("{s:s,s:s,s:o}", "url", options->of[TC_OPT_HUB], "host", host,
				  "origin", wanted);
	json_t *hub = ask(TC_HUB_JOIN, name, about, problem);
	if (hub)
		warn_of_other_start(name, hub, wanted, options->of[TC_OPT_AT]);
	json_decref(about);
	return hub;
}

void tc_hub_inherit(json_t *hub, struct tc_values *options)
{
	json_t *kept = json_object_get(json_object_get(hub, "origin"), "options");
	const bool has_coalescing = options->of[TC_OPT_EXACT] || options->of[TC_OPT_RESOLUTION];

	for (size_t i = 0; i < TC_LENGTH(inherited); i++) {
		const enum tc_option_id id = inherited[i];
		const char *value = tc_text_or(kept, tc_options[id].key, NULL);
		struct tc_problem ignored;

		if (!options->of[id] && value &&
		    tc_value_check(tc_options[id].kind, value, &ignored) == 0 &&
		    !(has_coalescing && (id == TC_OPT_EXACT || id == TC_OPT_RESOLUTION)))
			options->of[id] = value;
	}
}

static int await_connection(struct tc_client *client, struct tc_problem *problem)
{
	for (int waited = 0; waited < TO_CONNECT_MILLIS; waited++) {
		json_t *now = tc_client_call(client, json_pack("{s:s}", "op", "now"), problem);
		json_t *hub = json_object_get(now, "hub");
		const bool connected = tc_flag_at(hub, "connected");

		if (now)
			tc_problem_set(problem, TC_FAILED, "%s",
				       tc_text_or(hub, "error", "tcctl-hub did not start"));
		json_decref(now);
		if (connected || !now)
			return connected ? 0 : -1;
		poll(NULL, 0, 1);
	}
	return -1;
}

static int follow_or_delete(const char *name, struct tc_problem *problem)
{
	struct tc_problem ignored;
	struct tc_client client;

	if (tc_client_open(&client, name) < 0)
		return tc_problem_set(problem, TC_FAILED, "clock '%s' went away as it began", name);

	int rc = await_connection(&client, problem);
	if (rc < 0)
		tc_client_tell(&client, json_pack("{s:s}", "op", "delete"), &ignored);
	tc_client_close(&client);
	return rc;
}

int tc_hub_launch(const char *name, json_t *hub, struct tc_settings *settings, tc_launch_fn *launch,
		  struct tc_problem *problem)
{
	struct tc_problem ignored;

	int rc = tc_moment_parse(tc_text_at(hub, "now"), TC_ZERO, &settings->at, problem);
	json_object_del(hub, "now");
	settings->mode = TC_MODE_FROZEN;
	settings->until = TC_NEVER;
	settings->leader_kind = &tc_leader_hub;
	settings->leader = hub;
	if (rc == 0 && launch(name, settings, problem) == 0 && follow_or_delete(name, problem) == 0)
		return 0;
	json_decref(ask(TC_HUB_LEAVE, name, hub, &ignored));
	return -1;
}

const char *tc_hub_of(json_t *status)
{
	return tc_text_or(json_object_get(status, "hub"), "url", NULL);
}
