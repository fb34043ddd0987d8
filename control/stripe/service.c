#include "stripe/service.h"

#include <stdlib.h>

#include "stripe/caller.h"
#include "stripe/drive.h"
#include "stripe/mirror.h"
#include "stripe/move.h"
#include "stripe/pair.h"
#include "stripe/values.h"

/* The first value of the local clock's stripe object. Having the account's settings there lets a
 * command in any shell or directory reach the same Stripe. */
static json_t *introduce(struct tc_remote *remote, bool is_owned)
{
	json_t *stripe =
		json_pack("{s:s,s:b,s:s,s:I}", "id", remote->id, "owned", is_owned, "status",
			  remote->status, "frozen_time", (json_int_t)remote->frozen_time);

	json_object_update(stripe, remote->account->settings);
	tc_remote_close(remote);
	return json_pack("{s:o}", "stripe", stripe);
}

static json_t *serve_create(json_t *request, struct tc_pair *pair, struct tc_problem *problem)
{
	char *name = tc_formatted("testclock-%s", tc_text_at(request, "name"));
	bool created = tc_account_open(&pair->account, NULL, problem) == 0 &&
		       tc_remote_create(&pair->remote, &pair->account, tc_number_at(request, "at"),
					name, NULL, problem) == 0;

	free(name);
	return created ? introduce(&pair->remote, true) : NULL;
}

static int open_remote(json_t *request, struct tc_pair *pair, struct tc_problem *problem)
{
	if (tc_account_open(&pair->account, NULL, problem) < 0)
		return -1;
	return tc_remote_open(&pair->remote, &pair->account, tc_text_at(request, "id"), problem);
}

static json_t *serve_adopt(json_t *request, struct tc_pair *pair, struct tc_problem *problem)
{
	if (open_remote(request, pair, problem) < 0 ||
	    tc_remote_read(&pair->remote, &(struct tc_api_call){ 0 }, problem) < 0)
		return NULL;
	return introduce(&pair->remote, false);
}

static json_t *serve_discard(json_t *request, struct tc_pair *pair, struct tc_problem *problem)
{
	if (open_remote(request, pair, problem) < 0 ||
	    tc_remote_delete(&pair->remote, &(struct tc_api_call){ 0 }, problem) < 0)
		return NULL;
	return json_object();
}

static json_t *serve_delete(json_t *request, struct tc_pair *pair, struct tc_problem *problem)
{
	struct tc_api_call call = { 0 };
	struct tc_drive drive;

	if (tc_pair_open(pair, tc_text_at(request, "name"), problem) == 0 &&
	    tc_drive_start(&drive, &pair->remote, "", "", problem) == 0 &&
	    tc_drive_delete(&drive, &call, problem) == 0) {
		tc_tell_user(
			"deleted Stripe's %s; its customers and their subscriptions go with it",
			pair->remote.id);
	} else if (call.status == TC_HTTP_NOT_FOUND) {
		tc_tell_user("Stripe's %s was gone already", pair->remote.id);
	} else {
		tc_problem_set(problem, problem->outcome, "cannot delete Stripe's clock: %s",
			       problem->text);
		return NULL;
	}
	tc_mirror_relieve(&pair->local);
	return json_object();
}

static json_t *serve_mirror(json_t *request, struct tc_pair *pair, struct tc_problem *problem)
{
	if (tc_pair_open(pair, tc_text_at(request, "name"), problem) < 0)
		return NULL;
	return tc_mirror_run(pair, problem) == 0 ? json_object() : NULL;
}

static json_t *serve_move(json_t *request, struct tc_pair *pair, struct tc_problem *problem)
{
	if (tc_pair_open(pair, tc_text_at(request, "name"), problem) < 0)
		return NULL;
	return tc_move_run(pair, json_object_get(request, "request"), problem);
}

static const struct {
	const char *op;
	json_t *(*serve)(json_t *request, struct tc_pair *pair, struct tc_problem *problem);
} services[] = {
	{ "create", serve_create }, { "adopt", serve_adopt },	{ "discard", serve_discard },
	{ "delete", serve_delete }, { "mirror", serve_mirror }, { "move", serve_move },
};

void tc_service_run(void)
{
	static struct tc_pair pair;
	json_t *request = tc_caller_request(), *reply = NULL;
	struct tc_problem problem;

	tc_problem_set(&problem, TC_FAILED, "tcctl and tcctl-stripe are of different versions");
	for (size_t i = 0; i < TC_LENGTH(services); i++)
		if (tc_text_is(request, "op", services[i].op))
			reply = services[i].serve(request, &pair, &problem);
	tc_caller_reply(reply, &problem);
	json_decref(request);
}
