/* Each call starts tcctl-stripe with a socket for its standard input, and talks to it as
 * to a clock's daemon: one request, some events, one reply. */
#include "stripe/stub/stub.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include "clock/place.h"
#include "clock/sys.h"
#include "command/session.h"
#include "command/shorthand.h"
#include "command/show.h"
#include "protocol/executable.h"
#include "stripe/stub/files.h"
#include "stripe/stub/settings.h"
#include "text/moment.h"

#define PROGRAM "tcctl-stripe"

static int find_program(char path[PATH_MAX], struct tc_problem *problem)
{
	return tc_executable_find_optional(PROGRAM, "Stripe mode",
					   "libcurl, libmicrohttpd and libcrypto", path, problem);
}

static int exec_program(const char *path, char **argv, json_t *config, struct tc_problem *problem)
{
	char *text = json_dumps(config, JSON_COMPACT);

	setenv(TC_STRIPE_CONFIG_VARIABLE, text ? text : "{}", 1);
	free(text);
	execv(path, argv);
	return tc_problem_set(problem, TC_FAILED, "cannot run %s: %s", path, strerror(errno));
}

int tc_stripe_exec(char **args, json_t *config, struct tc_problem *problem)
{
	char path[PATH_MAX];
	size_t count = 0;

	if (find_program(path, problem) < 0)
		return -1;
	while (args[count])
		count++;

	char *argv[count + 2];
	argv[0] = path;
	memcpy(argv + 1, args, (count + 1) * sizeof(*args));
	return exec_program(path, argv, config, problem);
}

static _Noreturn void exec_server(char *path, int socket_fd, json_t *config)
{
	struct tc_problem problem;

	/* As with a daemon, a move ends with the command that asked for it. */
	prctl(PR_SET_PDEATHSIG, SIGTERM);
	dup2(socket_fd, STDIN_FILENO);
	fcntl(STDIN_FILENO, F_SETFD, 0);
	unsetenv("TESTCLOCK");
	exec_program(path, (char *[]){ path, TC_STRIPE_SERVER_ARGUMENT, NULL }, config, &problem);
	tc_show_problem(&problem);
	_exit(EXIT_FAILURE);
}

static int start(struct tc_session *session, json_t *config, struct tc_problem *problem)
{
	char path[PATH_MAX];
	int ends[2];

	*session = (struct tc_session){ .client.fd = -1 };
	if (find_program(path, problem) < 0)
		return -1;
	if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) == 0) {
		session->client = (struct tc_client){ ends[0], fdopen(ends[0], "r") };
		session->child = session->client.replies ? fork() : -1;
		if (session->child == 0)
			exec_server(path, ends[1], config);
		close(ends[1]);
		if (session->child > 0)
			return 0;
	}
	tc_problem_set(problem, TC_FAILED, "cannot start %s: %s", path, strerror(errno));
	tc_session_close(session);
	return -1;
}

struct listener {
	tc_event_fn *on_event; /* or NULL */
	void *context;
};

static void hear_event(json_t *event, void *context)
{
	const struct listener *listener = context;

	if (tc_text_is(event, "event", "failure"))
		tc_show_note_failure(json_incref(json_object_get(event, "facts")));
	else if (listener->on_event)
		listener->on_event(event, listener->context);
}

/* Takes the request's reference. */
static json_t *ask(json_t *request, json_t *config, tc_event_fn *on_event, void *context,
		   struct tc_problem *problem)
{
	struct tc_session session;
	int status = 0;

	if (start(&session, config, problem) < 0) {
		json_decref(request);
		return NULL;
	}

	json_t *reply = tc_session_ask(&session, request, hear_event,
				       &(struct listener){ on_event, context }, problem);
	tc_session_close(&session);
	while (waitpid(session.child, &status, 0) < 0 && errno == EINTR)
		continue;
	if (!reply && status != 0)
		tc_problem_set(problem, TC_FAILED, PROGRAM " ended before it answered (%s)",
			       WIFSIGNALED(status) ? strsignal(WTERMSIG(status)) : "it failed");
	return reply;
}

/* For the requests whose reply only says that they worked. */
static int tell(json_t *request, json_t *config, struct tc_problem *problem)
{
	json_t *reply = ask(request, config, NULL, NULL, problem);

	json_decref(reply);
	return reply ? 0 : -1;
}

static json_t *request_for(const char *op, const char *name)
{
	return json_pack("{s:s,s:s}", "op", op, "name", name);
}

static int check_settings(bool is_new, bool at_given, const struct tc_settings *settings,
			  struct tc_problem *problem)
{
	if (settings->mode != TC_MODE_FROZEN)
		return tc_problem_set(problem, TC_BAD_INPUT,
				      "Stripe's clocks are frozen between advances, so --stripe "
				      "cannot go with %s; leave it out and use 'tcctl advance'",
				      settings->mode == TC_MODE_AUTO ? "--auto" : "--rate");
	if (at_given && !is_new)
		return tc_problem_set(problem, TC_BAD_INPUT,
				      "an existing Stripe clock has its own time; leave out --at, "
				      "or use --stripe new");
	if (at_given && settings->at.nsec != 0)
		return tc_problem_set(problem, TC_BAD_INPUT,
				      "Stripe counts whole seconds, and %s has a fraction; try %s",
				      tc_moment_format(settings->at).text,
				      tc_moment_format(tc_seconds(settings->at.sec)).text);
	return 0;
}

static int start_mirror(const char *name, json_t *config, struct tc_problem *problem)
{
	struct tc_problem ignored;
	struct tc_client client;

	if (tell(request_for("mirror", name), config, problem) == 0)
		return 0;

	/* Without its mirror the clock would only seem to follow Stripe. */
	if (tc_client_open(&client, name) == 0) {
		tc_client_tell(&client, json_pack("{s:s}", "op", "delete"), &ignored);
		tc_client_close(&client);
	}
	return -1;
}

int tc_stripe_create(const char *name, const struct tc_values *options,
		     struct tc_settings *settings, tc_create_fn *create, json_t *config,
		     struct tc_problem *problem)
{
	const char *id = options->of[TC_OPT_STRIPE];
	bool is_new = strcasecmp(id, "new") == 0, at_given = options->of[TC_OPT_AT];
	struct tc_problem ignored;

	if (check_settings(is_new, at_given, settings, problem) < 0)
		return -1;

	json_int_t at = at_given ? settings->at.sec : tc_real_time(CLOCK_REALTIME).sec;
	json_t *reply =
		ask(is_new ? json_pack("{s:s,s:s,s:I}", "op", "create", "name", name, "at", at)
			   : json_pack("{s:s,s:s}", "op", "adopt", "id", id),
		    config, NULL, NULL, problem);
	if (!reply)
		return -1;

	json_t *stripe = json_object_get(reply, "stripe");
	settings->at = tc_seconds(tc_number_at(stripe, "frozen_time"));
	/* The default was chosen for a start at `at`, and Stripe's clock may be in the past. */
	if (!options->of[TC_OPT_FILE_TIMES] && settings->at.sec < at)
		settings->file_times = false;
	settings->live_tls = true;
	settings->leader_kind = &tc_leader_stripe;
	settings->leader = stripe;
	int rc = create(name, settings, problem) < 0 ? -1 : start_mirror(name, config, problem);
	settings->leader = NULL;
	tc_stripe_export_id(reply);
	if (rc < 0 && is_new)
		tell(json_pack("{s:s,s:O}", "op", "discard", "id", json_object_get(stripe, "id")),
		     config, &ignored);
	json_decref(reply);
	return rc;
}

bool tc_stripe_is_followed(json_t *status)
{
	return json_is_object(json_object_get(status, "stripe"));
}

void tc_stripe_export_id(json_t *status)
{
	if (tc_stripe_is_followed(status))
		setenv(TC_STRIPE_ID_VARIABLE, tc_text_at(json_object_get(status, "stripe"), "id"),
		       1);
}

json_t *tc_stripe_move(const char *name, json_t *request, json_t *config, tc_event_fn *on_event,
		       void *context, struct tc_problem *problem)
{
	return ask(json_pack("{s:s,s:s,s:o}", "op", "move", "name", name, "request", request),
		   config, on_event, context, problem);
}

int tc_stripe_delete(const char *name, json_t *status, json_t *config, struct tc_problem *problem)
{
	if (!tc_flag_at(json_object_get(status, "stripe"), "owned"))
		return 0;
	return tell(request_for("delete", name), config, problem);
}

static bool needs_mirror(const char *name)
{
	struct tc_file_facts facts;
	int dir = tc_place_open(name);

	if (dir < 0)
		return false;

	/* Another user's clock must not decide where our key is sent. */
	bool needed = tc_sys_describe(dir, "", &facts) == 0 && facts.owner == geteuid() &&
		      !tc_stripe_lock_is_held(dir, TC_STRIPE_DIR "/" TC_MIRROR_LOCK);
	close(dir);
	return needed;
}

void tc_stripe_revive_mirror(const char *name, json_t *status, json_t *config)
{
	json_t *stripe = json_object_get(status, "stripe");
	struct tc_problem problem;

	if (!needs_mirror(name) || tell(request_for("mirror", name), config, &problem) == 0)
		return;
	tc_problem_set(&problem, TC_FAILED, "clock '%s' has stopped following Stripe: %s", name,
		       problem.text);
	tc_show_problem(&problem);
	json_object_set_new(stripe, "status", json_string("unknown"));
	json_object_set_new(stripe, "error", json_string(problem.text));
}
