#include "daemon/serve/dispatch.h"

#include <string.h>

#include "daemon/daemon.h"
#include "daemon/serve/report.h"
#include "daemon/serve/request.h"
#include "daemon/serve/subscribers.h"
#include "daemon/serve/warnings.h"
#include "daemon/store/page_writer.h"
#include "daemon/store/store.h"

static void join(struct tc_connection *client)
{
	struct tc_process *process = tc_store.page->pid_namespace
					     ? tc_process_watch(client->peer.pid, client->accepted)
					     : NULL;

	/* A write to a stranger's descriptor could be made to block. */
	if (process && client->passed_fd >= 0 && client->is_owner) {
		tc_warnings_add(process, client->passed_fd);
		client->passed_fd = -1;
		tc_daemon_sweep_soon();
	}
	tc_connection_reply(client, tc_report_clock());
}

static void annotate(struct tc_connection *client, const struct tc_request *request)
{
	struct tc_state *state = &tc_store.state;
	json_t *merged = state->settings.leader ? json_copy(state->settings.leader) : json_object(),
	       *value;
	const char *key;

	json_object_foreach(request->stripe, key, value) {
		if (json_is_null(value))
			json_object_del(merged, key);
		else
			json_object_set(merged, key, value);
	}
	if (json_dumpb(merged, NULL, 0, JSON_COMPACT) > TC_REQUEST_MAX) {
		json_decref(merged);
		tc_connection_refuse(client, "bad_request",
				     "the 'stripe' object may be at most %d bytes", TC_REQUEST_MAX);
		return;
	}

	json_decref(state->settings.leader);
	state->settings.leader = json_object_size(merged) ? json_incref(merged) : NULL;
	json_decref(merged);
	if (request->status)
		snprintf(state->stripe_status, sizeof(state->stripe_status), "%s",
			 strcmp(request->status, "ready") != 0 ? request->status : "");
	tc_store_save();
	tc_subscribers_tell();
	tc_connection_reply(client, tc_report_clock());
}

static void queue(struct tc_connection *client, const struct tc_request *request)
{
	if (!tc_store.state.settings.leader || request->from_stripe || request->op == TC_OP_FREEZE)
		tc_jobs_add(client, &request->job);
	else if (request->op == TC_OP_RESET)
		tc_connection_refuse(client, "bad_request",
				     "clock '%s' follows Stripe, whose clocks cannot go back; "
				     "create a new one instead",
				     tc_store.name);
	else if (request->op == TC_OP_RESUME)
		tc_connection_refuse(client, "bad_request",
				     "clock '%s' follows Stripe, whose clocks have no rate and "
				     "move only when advanced; try 'tcctl advance'",
				     tc_store.name);
	else
		tc_connection_refuse(client, "bad_request",
				     "clock '%s' follows Stripe, which must move first; 'tcctl "
				     "advance' moves both",
				     tc_store.name);
}

static void carry_out(struct tc_connection *client, const struct tc_request *request)
{
	switch (request->op) {
	case TC_OP_NOW:
		tc_connection_reply(client, tc_report_now());
		break;
	case TC_OP_STATUS:
		tc_waiters_sweep();
		tc_report_status(client);
		break;
	case TC_OP_JOIN:
		join(client);
		break;
	case TC_OP_ATTACH:
		tc_members_attach(request->member, client->peer.pid, client->accepted);
		break;
	case TC_OP_CANCEL:
		if (client->cancel)
			client->cancel(client);
		break;
	case TC_OP_WAIT:
		tc_waiters_sweep();
		tc_subscribers_add_wait(client, request->sleepers, request->job.options.timeout);
		break;
	case TC_OP_WATCH:
		tc_waiters_sweep();
		tc_subscribers_add_watch(client);
		break;
	case TC_OP_DELETE:
		tc_daemon_delete(client);
	case TC_OP_ANNOTATE:
		annotate(client, request);
		break;
	default:
		queue(client, request);
		break;
	}
}

static bool is_blank(const char *line, size_t length)
{
	while (length > 0 && (line[length - 1] == ' ' || line[length - 1] == '\r'))
		length--;
	return length == 0;
}

bool tc_dispatch(struct tc_connection *client, const char *line, size_t length)
{
	struct tc_request request;
	struct tc_problem problem;

	if (is_blank(line, length))
		return true;

	bool valid = tc_request_parse(line, length, tc_page_writer_now().at[TC_WALL], &request,
				      &problem) == 0;
	bool has_reply = !valid || (request.op != TC_OP_CANCEL && request.op != TC_OP_ATTACH);
	bool its_turn = !client->cancel || !has_reply;

	if (its_turn && has_reply) {
		client->id = json_incref(json_object_get(request.json, "id"));
		tc_daemon_check_files();
	}
	if (its_turn && !valid)
		tc_connection_refuse(client, "bad_request", "%s", problem.text);
	else if (its_turn && !client->is_owner &&
		 (request.op >= TC_OP_ADVANCE || !tc_store.state.settings.share))
		tc_connection_refuse(
			client, "denied",
			"clock '%s' belongs to another user, and only its owner can control it",
			tc_store.name);
	else if (its_turn)
		carry_out(client, &request);
	json_decref(request.json);
	return its_turn;
}
