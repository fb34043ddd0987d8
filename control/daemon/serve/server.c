#include "daemon/serve/server.h"

#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "daemon/serve/record_requests.h"

void tc_server_delete(struct tc_server *server, struct tc_connection *client)
{
	tc_leader_on_delete(&server->leader);
	tc_jobs_interrupt_all(&server->jobs);
	tc_page_writer_release(server->page);
	tc_waiters_sweep(&server->watch->waiters);
	tc_waiters_notify(&server->watch->waiters, TC_WAKE_ALL);

	/* Whoever is creating or reviving a clock of this name sees all of it, or none. */
	flock(server->store->dir, LOCK_EX);
	tc_store_empty(server->store, true);
	flock(server->store->dir, LOCK_UN);

	tc_subscribers_on_delete(&server->subscribers);
	tc_wait_requests_on_delete(&server->waits);
	tc_record_requests_on_delete(&server->mover.stepper);
	if (client)
		tc_connection_reply(client, json_pack("{s:s,s:b}", "name", server->store->name,
						      "deleted", true));
	tc_connections_drain(&server->connections);
	_exit(EXIT_SUCCESS);
}

void tc_server_check_files(struct tc_server *server)
{
	tc_store_restore_sizes(server->store);
	tc_page_writer_repair(server->page);
	server->store->table->magic = TC_TABLE_MAGIC;
	if (tc_store_is_removed(server->store))
		tc_server_delete(server, NULL);
}

static void join(struct tc_server *server, struct tc_connection *client)
{
	struct tc_process *process = server->store->page->pid_namespace
					     ? tc_process_watch(&server->watch->processes,
								client->peer.pid, client->accepted)
					     : NULL;

	/* A write to another user's descriptor could be made to block. */
	if (process && client->passed_fd >= 0 && client->is_owner) {
		tc_warnings_add(&server->warnings, process, client->passed_fd);
		client->passed_fd = -1;
	}
	tc_connection_reply(client, tc_report_clock(&server->mover));
}

static void attach(struct tc_server *server, const struct tc_connection *client, uint32_t id)
{
	if (client->peer.pid == 0 && client->passed_fd >= 0)
		tc_members_meet_neighbour(&server->watch->members, id, client->passed_fd);
	tc_members_attach(&server->watch->members, id, client->peer.pid, client->accepted);
}

/* Returns false, and changes nothing, if the object would grow too large. */
static bool merge_annotation(struct tc_settings *settings, const struct tc_request *request)
{
	json_t *merged = settings->leader ? json_copy(settings->leader) : json_object(), *value;
	const char *key;

	json_object_foreach(request->annotation, key, value) {
		if (json_is_null(value))
			json_object_del(merged, key);
		else
			json_object_set(merged, key, value);
	}

	bool fits = json_dumpb(merged, NULL, 0, JSON_COMPACT) <= TC_REQUEST_MAX;
	if (fits) {
		json_decref(settings->leader);
		settings->leader = json_object_size(merged) ? json_incref(merged) : NULL;
		settings->leader_kind = request->leader_kind;
	}
	json_decref(merged);
	return fits;
}

/* One that serves requests leads a clock from its creation, or not at all. */
static bool may_lead(const struct tc_settings *settings, const struct tc_leader_kind *kind)
{
	return settings->leader ? kind == settings->leader_kind : !kind->program;
}

static void annotate(struct tc_server *server, struct tc_connection *client,
		     const struct tc_request *request)
{
	struct tc_state *state = &server->store->state;

	if (request->annotation && !may_lead(&state->settings, request->leader_kind)) {
		tc_connection_refuse(client, "bad_request", "clock '%s' cannot take a '%s' object",
				     server->store->name, request->leader_kind->key);
		return;
	}
	if (request->annotation && !merge_annotation(&state->settings, request)) {
		tc_connection_refuse(client, "bad_request",
				     "the '%s' object may be at most %d bytes",
				     request->leader_kind->key, TC_REQUEST_MAX);
		return;
	}
	if (request->status)
		snprintf(state->leader_status, sizeof(state->leader_status), "%s",
			 strcmp(request->status, "ready") != 0 ? request->status : "");
	tc_store_save(server->store);
	tc_subscribers_notify(&server->subscribers);
	tc_connection_reply(client, tc_report_clock(&server->mover));
}

static void queue(struct tc_server *server, struct tc_connection *client,
		  const struct tc_request *request)
{
	const struct tc_settings *settings = &server->store->state.settings;
	const char *why = "which must move first; 'tcctl advance' moves both";

	if (!settings->leader || request->leader_kind == settings->leader_kind ||
	    request->op == TC_OP_FREEZE) {
		tc_jobs_add(&server->jobs, client, &request->job);
		return;
	}
	if (request->op == TC_OP_RESET)
		why = "whose clocks cannot go back; create a new one instead";
	else if (request->op == TC_OP_RESUME)
		why = "whose clocks have no rate and move only when advanced; try 'tcctl advance'";
	tc_connection_refuse(client, "bad_request", "clock '%s' follows %s, %s",
			     server->store->name, settings->leader_kind->title, why);
}

/* It does not queue: the program that asks may be one that an advance has just woken. */
static void settime(struct tc_server *server, struct tc_connection *client, tc_time wall)
{
	const struct tc_settings *settings = &server->store->state.settings;

	if (!settings->settable || settings->leader) {
		tc_connection_refuse(client, "denied", "clock '%s' %s", server->store->name,
				     settings->settable ? "takes its time from another program"
							: "was not created with --settable");
		return;
	}
	tc_mover_set_wall_at_once(&server->mover, wall);
	tc_subscribers_notify(&server->subscribers);
	tc_connection_reply(client, tc_report_now(&server->mover));
}

static void carry_out(struct tc_server *server, struct tc_connection *client,
		      const struct tc_request *request)
{
	switch (request->op) {
	case TC_OP_NOW:
		tc_connection_reply(client, tc_report_now(&server->mover));
		break;
	case TC_OP_STATUS:
		tc_waiters_sweep(&server->watch->waiters);
		tc_report_status(&server->mover, client);
		break;
	case TC_OP_JOIN:
		join(server, client);
		break;
	case TC_OP_ATTACH:
		attach(server, client, request->member);
		break;
	case TC_OP_CANCEL:
		if (client->cancel)
			client->cancel(client);
		break;
	case TC_OP_WAIT:
		tc_waiters_sweep(&server->watch->waiters);
		tc_wait_requests_add(&server->waits, client, request->sleepers,
				     request->job.options.timeout);
		break;
	case TC_OP_WATCH:
		tc_waiters_sweep(&server->watch->waiters);
		tc_subscribers_add(&server->subscribers, client);
		break;
	case TC_OP_RECORD:
		tc_record_requests_add(&server->mover.stepper, client);
		break;
	case TC_OP_DELETE:
		tc_server_delete(server, client);
	case TC_OP_ANNOTATE:
		annotate(server, client, request);
		break;
	case TC_OP_SETTIME:
		settime(server, client, request->wall);
		break;
	default:
		queue(server, client, request);
		break;
	}
}

static bool is_blank(const char *line, size_t length)
{
	while (length > 0 && (line[length - 1] == ' ' || line[length - 1] == '\r'))
		length--;
	return length == 0;
}

static bool on_line(void *context, struct tc_connection *client, const char *line, size_t length)
{
	struct tc_server *server = context;
	struct tc_request request;
	struct tc_problem problem;

	if (is_blank(line, length) || tc_leader_takes_line(client, line, length))
		return true;

	bool valid = tc_request_parse(line, length, tc_page_writer_now(server->page).at[TC_WALL],
				      &request, &problem) == 0;
	bool has_reply = !valid || (request.op != TC_OP_CANCEL && request.op != TC_OP_ATTACH);
	bool its_turn = !client->cancel || !has_reply;

	if (its_turn && has_reply) {
		client->id = json_incref(json_object_get(request.json, "id"));
		tc_server_check_files(server);
	}
	if (its_turn && !valid)
		tc_connection_refuse(client, "bad_request", "%s", problem.text);
	else if (its_turn && !client->is_owner &&
		 (request.op >= TC_OP_ADVANCE || !server->store->state.settings.share))
		tc_connection_refuse(
			client, "denied",
			"clock '%s' belongs to another user, and only its owner can control it",
			server->store->name);
	else if (its_turn && !tc_leader_takes(&server->leader, client, &request))
		carry_out(server, client, &request);
	json_decref(request.json);
	return its_turn;
}

void tc_server_start(struct tc_server *server, struct tc_page_writer *page, struct tc_watch *watch,
		     size_t most_connections)
{
	struct tc_mover *mover = &server->mover;

	*server = (struct tc_server){
		.store = page->store,
		.page = page,
		.watch = watch,
		.connections = { .epoll_fd = watch->processes.epoll_fd,
				 .listener = page->store->listener,
				 .most = most_connections,
				 .on_line = on_line,
				 .context = server },
		.jobs = { mover, &server->subscribers, TAILQ_HEAD_INITIALIZER(server->jobs.queue) },
		.subscribers.mover = mover,
		.waits.mover = mover,
		.warnings.mover = mover,
	};
	tc_mover_start(mover, page, watch, tc_warnings_hooks(&server->warnings));
	tc_leader_start(&server->leader, mover);
	tc_connections_start(&server->connections);
}

tc_time tc_server_step(struct tc_server *server)
{
	tc_time pause = tc_jobs_step(&server->jobs);

	pause = tc_min(pause, tc_leader_step(&server->leader));
	pause = tc_min(pause, tc_subscribers_step(&server->subscribers));
	pause = tc_min(pause, tc_wait_requests_step(&server->waits));
	/* A request that was held back behind another may have brought new work. */
	return tc_connections_update(&server->connections) ? TC_ZERO : pause;
}
