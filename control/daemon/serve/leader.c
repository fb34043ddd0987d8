#include "daemon/serve/leader.h"

#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "clock/close_from.h"
#include "daemon/serve/wait_requests.h"
#include "protocol/executable.h"

#define BETWEEN_STARTS tc_millis(500)
#define TO_TAKE_A_REQUEST tc_seconds(10)
#define TO_LEAVE tc_seconds(5)

/* A client's request, from when it comes until the leader has answered it. */
struct tc_ticket {
	TAILQ_ENTRY(tc_ticket) in_all;
	struct tc_leader *leader;
	int64_t number;
	json_t *request;
	tc_time came; /* real */
	struct tc_connection *client;
	struct tc_connection *answerer; /* NULL until the leader has taken it */
};

static const struct tc_store *store_of(const struct tc_leader *leader)
{
	return leader->mover->stepper.store;
}

static const char *program_of(const struct tc_leader *leader)
{
	const struct tc_settings *settings = &store_of(leader)->state.settings;

	return settings->leader ? settings->leader_kind->program : NULL;
}

void tc_leader_start(struct tc_leader *leader, struct tc_mover *mover)
{
	*leader = (struct tc_leader){ .mover = mover };
	TAILQ_INIT(&leader->tickets);
	tc_follower_start(&leader->follower, mover);
}

/* Requests and their answers */

/* Returns its client. */
static struct tc_connection *close_ticket(struct tc_ticket *ticket)
{
	struct tc_connection *client = ticket->client;

	if (ticket->answerer)
		ticket->answerer->cancel = NULL;
	TAILQ_REMOVE(&ticket->leader->tickets, ticket, in_all);
	json_decref(ticket->request);
	free(ticket);
	return client;
}

static void on_client_cancel(struct tc_connection *client)
{
	struct tc_ticket *ticket = client->pending;

	if (ticket->answerer)
		tc_connection_event(ticket->answerer, "cancel", json_object());
	if (!ticket->answerer || client->broken)
		tc_connection_refuse(close_ticket(ticket), "interrupted",
				     "interrupted before it began; it changed nothing");
}

static void on_answerer_gone(struct tc_connection *answerer)
{
	struct tc_ticket *ticket = answerer->pending;
	const char *program = program_of(ticket->leader);

	tc_connection_refuse(close_ticket(ticket), "failed",
			     "%s ended before it answered; 'tcctl status' shows where the clock "
			     "stands",
			     program ? program : "the leader");
}

static void offer(const struct tc_ticket *ticket)
{
	if (ticket->leader->listener && !ticket->answerer)
		tc_connection_event(ticket->leader->listener, "request",
				    json_pack("{s:I,s:O}", "ticket", (json_int_t)ticket->number,
					      "request", ticket->request));
}

static void pass_on(struct tc_leader *leader, struct tc_connection *client, json_t *request)
{
	struct tc_ticket *ticket = tc_allocated(malloc(sizeof(*ticket)));

	*ticket = (struct tc_ticket){ .leader = leader,
				      .number = ++leader->last_ticket,
				      .request = json_incref(request),
				      .came = tc_real_now(),
				      .client = client };
	TAILQ_INSERT_TAIL(&leader->tickets, ticket, in_all);
	client->cancel = on_client_cancel;
	client->pending = ticket;
	offer(ticket);
}

static void take_answerer(struct tc_leader *leader, struct tc_connection *answerer, int64_t number)
{
	struct tc_ticket *ticket = TAILQ_FIRST(&leader->tickets);

	while (ticket && (ticket->number != number || ticket->answerer))
		ticket = TAILQ_NEXT(ticket, in_all);
	if (!ticket) {
		tc_connection_refuse(answerer, "interrupted", "nobody waits for that answer");
		return;
	}
	tc_connection_reply(answerer, json_object());
	ticket->answerer = answerer;
	answerer->is_answerer = true;
	answerer->cancel = on_answerer_gone;
	answerer->pending = ticket;
}

static void pass_back(struct tc_ticket *ticket, json_t *message)
{
	const char *event = json_string_value(json_object_get(message, "event"));
	const char *code = "failed", *text = "the leader's answer makes no sense";

	if (event) {
		tc_connection_event(ticket->client, event, json_incref(message));
	} else if (json_is_true(json_object_get(message, "ok"))) {
		json_t *clock = tc_report_clock(ticket->leader->mover);

		json_object_update(clock, message);
		tc_connection_reply(close_ticket(ticket), clock);
	} else {
		json_unpack(message, "{s:{s:s,s:s}}", "error", "code", &code, "message", &text);
		tc_connection_refuse(close_ticket(ticket), code, "%s", text);
	}
}

bool tc_leader_takes_line(struct tc_connection *connection, const char *line, size_t length)
{
	if (connection->is_answerer && connection->cancel) {
		json_t *message = json_loadb(line, length, 0, NULL);

		pass_back(connection->pending, message);
		json_decref(message);
	}
	return connection->is_answerer;
}

/* The leader's own requests */

static void on_listener_gone(struct tc_connection *listener)
{
	struct tc_leader *leader = listener->pending;

	leader->listener = NULL;
	json_decref(tc_follower_end(&leader->follower));
	tc_connection_refuse(listener, "interrupted", "interrupted");
}

static void take_listener(struct tc_leader *leader, struct tc_connection *listener)
{
	const struct tc_ticket *ticket;

	leader->listener = listener;
	listener->cancel = on_listener_gone;
	listener->pending = leader;
	TAILQ_FOREACH(ticket, &leader->tickets, in_all)
		offer(ticket);
}

static void on_step_cancel(struct tc_connection *client)
{
	struct tc_leader *leader = client->pending;

	leader->stepping = NULL;
	tc_connection_refuse(client, "interrupted", "interrupted");
}

static void take_step(struct tc_leader *leader, struct tc_connection *client,
		      const struct tc_step *step)
{
	struct tc_problem problem;

	if (tc_follower_take_step(&leader->follower, step, &problem) < 0) {
		tc_connection_refuse(client, "bad_request", "%s", problem.text);
	} else if (step->hold) {
		tc_connection_reply(client, json_object());
	} else {
		leader->stepping = client;
		client->cancel = on_step_cancel;
		client->pending = leader;
	}
}

static void obey(struct tc_leader *leader, struct tc_connection *client,
		 const struct tc_request *request)
{
	if (request->op == TC_OP_ANSWER) {
		take_answerer(leader, client, request->ticket);
	} else if (leader->stepping || (request->op == TC_OP_LEAD && leader->listener)) {
		tc_connection_refuse(client, "bad_request", "a clock has one leader at a time");
	} else if (request->op == TC_OP_LEAD) {
		take_listener(leader, client);
	} else if (request->op == TC_OP_FOLLOW) {
		tc_follower_begin(&leader->follower, request->job.options, request->step.to);
		tc_connection_reply(client, json_object());
	} else if (request->op == TC_OP_STEP) {
		take_step(leader, client, &request->step);
	} else {
		json_t *move = tc_follower_end(&leader->follower);

		tc_connection_reply(client, move ? move : json_object());
	}
}

static bool is_for_leader(const struct tc_leader *leader, const struct tc_connection *client,
			  const struct tc_request *request)
{
	if (request->op == TC_OP_RECORD)
		return client->peer.pid != leader->pid;
	return (request->op >= TC_OP_ADVANCE && request->op <= TC_OP_WAIT) ||
	       request->op == TC_OP_DROP || (request->everywhere && client->is_owner);
}

bool tc_leader_takes(struct tc_leader *leader, struct tc_connection *client,
		     const struct tc_request *request)
{
	const bool needs_one = request->op >= TC_OP_DROP;

	if (!program_of(leader) && needs_one)
		tc_connection_refuse(
			client, "bad_request",
			"clock '%s' is on this host alone; --hub makes one that others "
			"can join",
			store_of(leader)->name);
	else if (program_of(leader) && is_for_leader(leader, client, request))
		pass_on(leader, client, request->json);
	else if (needs_one)
		obey(leader, client, request);
	else
		return false;
	return true;
}

/* The leader's process */

/* As our own child it is never taken for a descendant of a program, not even where that program is
 * process 1 and inherits every orphan. */
static pid_t start_program(const char *program, const char *clock)
{
	struct tc_problem problem;
	char path[PATH_MAX];

	pid_t pid = tc_executable_locate(0, program, path, &problem) < 0 ? -1 : fork();
	if (pid != 0)
		return pid;
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	tc_close_from(STDERR_FILENO + 1);
	execl(path, path, TC_LEADER_ARGUMENT, clock, (char *)NULL);
	_exit(EXIT_FAILURE);
}

static bool is_running(struct tc_leader *leader)
{
	if (leader->pid > 0 && waitpid(leader->pid, NULL, WNOHANG) != 0)
		leader->pid = 0;
	return leader->pid > 0;
}

static tc_time keep_running(struct tc_leader *leader)
{
	if (leader->listener)
		return TC_NEVER;
	if (!is_running(leader) && !tc_before(tc_real_now(), leader->next_start)) {
		leader->pid = start_program(program_of(leader), store_of(leader)->name);
		leader->next_start = tc_add(tc_real_now(), BETWEEN_STARTS);
	}
	return tc_scale(BETWEEN_STARTS, 0.1);
}

/* The daemon's own sweep comes often enough for this. */
static void refuse_untaken(struct tc_leader *leader)
{
	for (struct tc_ticket *ticket = TAILQ_FIRST(&leader->tickets), *next; ticket;
	     ticket = next) {
		next = TAILQ_NEXT(ticket, in_all);
		if (!ticket->answerer &&
		    tc_before(tc_add(ticket->came, TO_TAKE_A_REQUEST), tc_real_now()))
			tc_connection_refuse(
				close_ticket(ticket), "failed",
				"the %s of clock '%s' is stopped, or cannot be started",
				program_of(leader), store_of(leader)->name);
	}
}

static tc_time report_if_ready(struct tc_leader *leader)
{
	const struct tc_waiters *waiters = &leader->mover->stepper.watch->waiters;
	tc_time pause;

	json_t *report = tc_follower_look(&leader->follower, &pause);
	if (!report)
		return pause;
	if (!leader->follower.following)
		json_object_set_new(report, "sleepers", json_integer(tc_count_sleepers(waiters)));
	tc_connection_reply(leader->stepping, report);
	leader->stepping = NULL;
	return tc_follower_stand_by(&leader->follower);
}

tc_time tc_leader_step(struct tc_leader *leader)
{
	if (!program_of(leader))
		return TC_NEVER;
	refuse_untaken(leader);
	return tc_min(keep_running(leader), leader->stepping
						    ? report_if_ready(leader)
						    : tc_follower_stand_by(&leader->follower));
}

void tc_leader_on_delete(struct tc_leader *leader)
{
	const tc_time limit = tc_add(tc_real_now(), TO_LEAVE);
	const struct tc_connection *one;

	json_decref(tc_follower_end(&leader->follower));
	for (struct tc_ticket *ticket = TAILQ_FIRST(&leader->tickets), *next; ticket;
	     ticket = next) {
		next = TAILQ_NEXT(ticket, in_all);
		tc_connection_refuse(close_ticket(ticket), "interrupted", "clock '%s' was deleted",
				     store_of(leader)->name);
	}
	if (!leader->listener)
		return;
	tc_connection_event(leader->listener, "deleted", json_object());
	/* It may be waiting for a reply. */
	TAILQ_FOREACH(one, &leader->listener->set->all, in_all)
		if (one->peer.pid == leader->pid)
			shutdown(one->fd, SHUT_RDWR);
	while (is_running(leader) && tc_before(tc_real_now(), limit))
		poll(NULL, 0, 1);
}
