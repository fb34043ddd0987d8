#include "stripe/follower/dispatch.h"

#include <stdlib.h>

#include "command/shorthand.h"
#include "command/show.h"
#include "stripe/api/hops.h"
#include "stripe/follower/follower.h"
#include "stripe/follower/mirror.h"
#include "stripe/follower/move.h"
#include "stripe/follower/parent.h"

/* The first value of the local clock's stripe object. Having the account's settings there lets a
 * command in any shell or directory reach the same Stripe. */
static json_t *initial_status(struct tc_remote *remote, bool is_owned)
{
	json_t *stripe =
		json_pack("{s:s,s:b,s:s,s:I}", "id", remote->id, "owned", is_owned, "status",
			  remote->status, "frozen_time", (json_int_t)remote->frozen_time);

	json_object_update(stripe, remote->account->settings);
	tc_remote_close(remote);
	return json_pack("{s:o}", "stripe", stripe);
}

static json_t *serve_create(json_t *request, struct tc_follower *follower,
			    struct tc_problem *problem)
{
	char *name = tc_formatted("testclock-%s", tc_text_at(request, "name"));
	bool created = tc_account_open(&follower->account, NULL, problem) == 0 &&
		       tc_remote_create(&follower->remote, &follower->account,
					tc_number_at(request, "at"), name, NULL, problem) == 0;

	free(name);
	return created ? initial_status(&follower->remote, true) : NULL;
}

static int open_remote(json_t *request, struct tc_follower *follower, struct tc_problem *problem)
{
	if (tc_account_open(&follower->account, NULL, problem) < 0)
		return -1;
	return tc_remote_open(&follower->remote, &follower->account, tc_text_at(request, "id"),
			      problem);
}

static json_t *serve_adopt(json_t *request, struct tc_follower *follower,
			   struct tc_problem *problem)
{
	if (open_remote(request, follower, problem) < 0 ||
	    tc_remote_read(&follower->remote, &(struct tc_api_call){ 0 }, problem) < 0)
		return NULL;
	return initial_status(&follower->remote, false);
}

static json_t *serve_discard(json_t *request, struct tc_follower *follower,
			     struct tc_problem *problem)
{
	if (open_remote(request, follower, problem) < 0 ||
	    tc_remote_delete(&follower->remote, &(struct tc_api_call){ 0 }, problem) < 0)
		return NULL;
	return json_object();
}

static json_t *serve_delete(json_t *request, struct tc_follower *follower,
			    struct tc_problem *problem)
{
	struct tc_api_call call = { 0 };

	if (tc_follower_open(follower, tc_text_at(request, "name"), problem) == 0 &&
	    tc_hops_delete(&follower->remote, tc_patience_for(NULL), &call, problem) == 0) {
		tc_show_message(
			"deleted Stripe's %s; its customers and their subscriptions go with it",
			follower->remote.id);
	} else if (call.status == TC_HTTP_NOT_FOUND) {
		tc_show_message("Stripe's %s was gone already", follower->remote.id);
	} else {
		tc_problem_set(problem, problem->outcome, "cannot delete Stripe's clock: %s",
			       problem->text);
		return NULL;
	}
	tc_mirror_skip_delete(&follower->local);
	return json_object();
}

static json_t *serve_mirror(json_t *request, struct tc_follower *follower,
			    struct tc_problem *problem)
{
	if (tc_follower_open(follower, tc_text_at(request, "name"), problem) < 0)
		return NULL;
	return tc_mirror_run(follower, problem) == 0 ? json_object() : NULL;
}

static json_t *serve_move(json_t *request, struct tc_follower *follower, struct tc_problem *problem)
{
	if (tc_follower_open(follower, tc_text_at(request, "name"), problem) < 0)
		return NULL;
	return tc_move_run(follower, json_object_get(request, "request"), problem);
}

static const struct {
	const char *op;
	json_t *(*serve)(json_t *request, struct tc_follower *follower, struct tc_problem *problem);
} handlers[] = {
	{ "create", serve_create }, { "adopt", serve_adopt },	{ "discard", serve_discard },
	{ "delete", serve_delete }, { "mirror", serve_mirror }, { "move", serve_move },
};

static void describe_failure(const struct tc_follower *follower)
{
	json_t *event = json_pack("{s:s,s:o*}", "event", "failure", "facts",
				  tc_remote_failure(&follower->account, &follower->remote));

	tc_parent_send_event(event);
	json_decref(event);
}

void tc_dispatch_parent_request(void)
{
	static struct tc_follower follower;
	json_t *request = tc_parent_request(), *reply = NULL;
	struct tc_problem problem;

	tc_problem_set(&problem, TC_FAILED, "tcctl and tcctl-stripe are of different versions");
	for (size_t i = 0; i < TC_LENGTH(handlers); i++)
		if (tc_text_is(request, "op", handlers[i].op))
			reply = handlers[i].serve(request, &follower, &problem);
	if (!reply)
		describe_failure(&follower);
	tc_parent_reply(reply, &problem);
	json_decref(request);
}
