#include "hub/orders.h"

#include <string.h>

#include "clock/sys.h"
#include "command/shorthand.h"
#include "daemon/base/json_time.h"

#define PLAN_LAPSES tc_seconds(3)
#define RECORDING_LAPSES tc_seconds(60)

static void replace(json_t **place, json_t *value)
{
	json_decref(*place);
	*place = value;
}

static bool agree_on(const json_t *a, const json_t *b, const char *key)
{
	return json_equal(json_object_get(a, key), json_object_get(b, key));
}

static json_t *as_answer(json_t *reply, const struct tc_problem *problem)
{
	json_object_del(reply, "ok");
	json_object_del(reply, "v");
	return reply ? reply : json_pack("{s:s}", "error", problem->text);
}

/* Takes the reference to the fields, which may be NULL. */
static json_t *ask_daemon(struct tc_orders *orders, const char *op, json_t *fields)
{
	json_t *request = json_pack("{s:s}", "op", op);
	struct tc_problem problem;

	json_object_update_missing_new(request, fields);
	return as_answer(tc_client_call(orders->daemon, request, &problem), &problem);
}

/* If it is lost, the order comes again. Without a daemon we say nothing, since that is no failure
 * of the job: we are about to leave, or to be started again. */
static void send_answer(struct tc_orders *orders, json_t *order, const json_t *answer)
{
	if (feof(orders->daemon->replies) || ferror(orders->daemon->replies))
		return;

	json_t *round = json_pack("{s:s,s:I}", "job", tc_text_at(order, "job"), "round",
				  (json_int_t)tc_number_at(order, "round"));
	struct tc_problem ignored;

	tc_redis_send(orders->redis, "answer", tc_membership_sign(orders->hub, round), answer);
	json_decref(tc_redis_result(orders->redis, &ignored));
}

/* Steps */

static void unfollow(struct tc_orders *orders)
{
	if (!orders->followed)
		return;
	replace(&orders->move, ask_daemon(orders, "unfollow", NULL));
	json_object_set(orders->move, "job", json_object_get(orders->followed, "job"));
	replace(&orders->followed, NULL);
}

static void follow(struct tc_orders *orders, json_t *order)
{
	json_t *plan = json_object_get(order, "plan");

	if (agree_on(order, orders->followed, "job") && agree_on(order, orders->followed, "plan"))
		return;
	unfollow(orders);
	if (!plan)
		return;
	json_decref(ask_daemon(orders, "follow", json_incref(plan)));
	orders->followed = json_incref(order);
}

/* The time goes first: if we end in between, it is only set again. */
static void enter_era(struct tc_orders *orders, json_t *order)
{
	json_t *era = json_object_get(order, "era");

	unfollow(orders);
	json_decref(ask_daemon(orders, "step",
			       json_pack("{s:O?,s:b,s:b}", "to", json_object_get(order, "to"),
					 "set", true, "hold", true)));
	json_object_set(orders->hub, "era", era);
	json_decref(ask_daemon(orders, "annotate", json_pack("{s:{s:O}}", "hub", "era", era)));
}

static json_t *step(struct tc_orders *orders, json_t *order, bool hold)
{
	if (tc_number_at(order, "era") > tc_number_at(orders->hub, "era"))
		enter_era(orders, order);
	follow(orders, order);

	const bool moves = orders->followed && agree_on(order, orders->hub, "era");
	json_t *inside = json_object_get(json_object_get(order, "inside"),
					 tc_text_at(orders->hub, "member"));
	json_t *report = ask_daemon(orders, "step",
				    json_pack("{s:O*,s:b,s:b,s:b,s:O*}", "to",
					      moves ? json_object_get(order, "to") : NULL, "hold",
					      hold, "jump", tc_flag_at(order, "jump"), "stalled",
					      tc_flag_at(order, "stalled"), "inside", inside));

	json_object_set(report, "era", json_object_get(orders->hub, "era"));
	return report;
}

static bool is_due(const struct tc_orders *orders, json_t *order)
{
	json_t *id;
	size_t i;

	json_array_foreach(json_object_get(order, "due"), i, id)
		if (json_equal(id, json_object_get(orders->hub, "member")))
			return true;
	return false;
}

static bool is_same_round(const struct tc_orders *orders, json_t *order)
{
	return agree_on(order, orders->order, "job") && agree_on(order, orders->order, "round");
}

/* Events stay in our answers until an order shows that a round with them was heard to its end. */
static void keep_unheard_events(struct tc_orders *orders, json_t *order)
{
	const bool was_heard = !agree_on(order, orders->order, "job") ||
			       tc_number_at(order, "heard") >= tc_number_at(orders->order, "round");
	json_t *events = json_object_get(orders->order, "events");

	json_object_set_new(order, "events",
			    was_heard || !events ? json_array() : json_incref(events));
}

static void finish_step(struct tc_orders *orders)
{
	json_t *events = json_object_get(orders->order, "events");

	orders->answer = step(orders, orders->order, false);
	json_array_extend(events, json_object_get(orders->answer, "events"));
	json_object_set(orders->answer, "events", events);
}

/* Whoever is woken may send a message at once, so every host must be at the new time first. One
 * that is alone in waking somebody need not move until then, and so no program can notice early. */
static void on_step(struct tc_orders *orders, json_t *order)
{
	orders->last_order = tc_real_now();
	if (!is_same_round(orders, order)) {
		keep_unheard_events(orders, order);
		replace(&orders->order, json_incref(order));
		replace(&orders->answer, NULL);
		if (!is_due(orders, order))
			finish_step(orders);
		else if (json_array_size(json_object_get(order, "due")) > 1)
			json_decref(step(orders, order, true));
	}
	send_answer(orders, order, orders->answer);
}

static void on_wake(struct tc_orders *orders, json_t *order)
{
	if (!is_same_round(orders, order) || orders->answer)
		return;
	finish_step(orders);
	send_answer(orders, order, orders->answer);
}

void tc_orders_catch_up(struct tc_orders *orders, struct tc_position position)
{
	json_t *to = tc_json_time(position.wall);
	json_t *order = json_pack("{s:s,s:I,s:o,s:{s:O}}", "job", "", "era",
				  (json_int_t)position.era, "to", to, "plan", "to", to);

	json_decref(step(orders, order, false));
	unfollow(orders);
	json_decref(order);
}

/* Other orders */

static json_t *end(struct tc_orders *orders, json_t *order)
{
	if (agree_on(order, orders->followed, "job"))
		unfollow(orders);
	return agree_on(order, orders->move, "job") ? json_incref(orders->move) : json_object();
}

static json_t *status(struct tc_orders *orders, json_t *order)
{
	json_t *clock = ask_daemon(orders, "status", NULL);

	(void)order;
	json_object_del(clock, "hub");
	return clock;
}

static struct tc_recording_order *recording_for(struct tc_orders *orders, json_t *order)
{
	for (size_t i = 0; i < orders->recordings.count; i++)
		if (json_equal(orders->recordings.at[i].job, json_object_get(order, "job")))
			return &orders->recordings.at[i];
	return NULL;
}

static void forget_recording(struct tc_orders *orders, struct tc_recording_order *recording)
{
	json_decref(recording->job);
	tc_client_close(&recording->client);
	*recording = orders->recordings.at[--orders->recordings.count];
}

static json_t *record(struct tc_orders *orders, json_t *order)
{
	struct tc_recording_order *known = recording_for(orders, order);
	struct tc_recording_order one = { json_object_get(order, "job"), .renewed = tc_real_now() };
	struct tc_problem problem;

	if (known) {
		known->renewed = one.renewed;
		return json_object();
	}
	if (tc_client_open(&one.client, orders->name) < 0)
		return json_pack("{s:s}", "error", "its daemon cannot be reached");
	if (tc_client_send(&one.client, json_pack("{s:s}", "op", "record"), -1, &problem) < 0 ||
	    tc_client_await_event(&one.client, &problem) < 0) {
		tc_client_close(&one.client);
		return as_answer(NULL, &problem);
	}
	json_incref(one.job);
	TC_ARRAY_APPEND(orders->recordings, one);
	return json_object();
}

static json_t *timeline(struct tc_orders *orders, json_t *order)
{
	struct tc_recording_order *recording = recording_for(orders, order);
	struct tc_problem problem;

	if (!recording)
		return json_object();

	json_t *reply =
		tc_client_call(&recording->client, json_pack("{s:s}", "op", "cancel"), &problem);
	forget_recording(orders, recording);
	return as_answer(reply, &problem);
}

void tc_orders_carry_out(struct tc_orders *orders, json_t *order)
{
	static const struct {
		const char *name;
		json_t *(*answer)(struct tc_orders *orders, json_t *order);
	} kinds[] = {
		{ "end", end }, { "status", status }, { "record", record }, { "timeline", timeline }
	};

	if (tc_text_is(order, "do", "step"))
		on_step(orders, order);
	if (tc_text_is(order, "do", "wake"))
		on_wake(orders, order);
	for (size_t i = 0; i < TC_LENGTH(kinds); i++) {
		if (!tc_text_is(order, "do", kinds[i].name))
			continue;

		json_t *answer = kinds[i].answer(orders, order);
		send_answer(orders, order, answer);
		json_decref(answer);
	}
}

void tc_orders_lapse(struct tc_orders *orders)
{
	const tc_time real = tc_real_now();

	if (tc_before(tc_add(orders->last_order, PLAN_LAPSES), real))
		unfollow(orders);
	for (size_t i = orders->recordings.count; i-- > 0;)
		if (tc_before(tc_add(orders->recordings.at[i].renewed, RECORDING_LAPSES), real))
			forget_recording(orders, &orders->recordings.at[i]);
}
