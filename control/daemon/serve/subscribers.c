#include "daemon/serve/subscribers.h"

#define POLL_PERIOD tc_millis(50)

static void cancel(struct tc_connection *client)
{
	struct tc_subscribers *subscribers = client->pending;
	struct tc_connection **place = subscribers->clients.at;

	while (*place != client)
		place++;
	*place = subscribers->clients.at[--subscribers->clients.count];
	tc_connection_refuse(client, "interrupted", "interrupted");
}

static json_t *describe(const struct tc_mover *mover)
{
	json_t *clock = tc_report_clock(mover);

	json_object_set_new(clock, "sleeper_count",
			    json_integer((json_int_t)tc_report_sleeper_count(mover)));
	return clock;
}

/* Returns whether it differs from the last. A running clock's time does not count, but its being
 * set does. */
static bool remember(struct tc_subscribers *subscribers, json_t *clock)
{
	struct tc_timeline now = tc_page_writer_now(subscribers->mover->stepper.page);
	json_t *compared = json_deep_copy(clock);

	json_object_del(compared, "processes");
	json_object_set_new(compared, "wall_sets", json_integer(now.wall_sets));
	if (now.rate[TC_WALL] != 0) {
		json_object_del(compared, "now");
		json_object_del(compared, "unix");
	}

	bool differs = !json_equal(compared, subscribers->last_sent);
	json_decref(subscribers->last_sent);
	subscribers->last_sent = compared;
	return differs;
}

void tc_subscribers_notify(struct tc_subscribers *subscribers)
{
	if (subscribers->clients.count == 0)
		return;

	json_t *clock = describe(subscribers->mover);
	if (remember(subscribers, clock))
		for (size_t i = 0; i < subscribers->clients.count; i++)
			tc_connection_event(subscribers->clients.at[i], "clock",
					    json_incref(clock));
	json_decref(clock);
}

void tc_subscribers_add(struct tc_subscribers *subscribers, struct tc_connection *client)
{
	json_t *clock = describe(subscribers->mover);

	if (subscribers->clients.count == 0)
		remember(subscribers, clock);
	TC_ARRAY_APPEND(subscribers->clients, client);
	client->cancel = cancel;
	client->pending = subscribers;
	tc_connection_event(client, "clock", clock);
}

tc_time tc_subscribers_step(struct tc_subscribers *subscribers)
{
	if (subscribers->clients.count == 0)
		return TC_NEVER;

	tc_time real = tc_real_now();
	if (!tc_before(real, subscribers->next_poll)) {
		tc_waiters_take_changes(&subscribers->mover->stepper.watch->waiters);
		tc_subscribers_notify(subscribers);
		subscribers->next_poll = tc_add(real, POLL_PERIOD);
	}
	return tc_until(real, subscribers->next_poll);
}

void tc_subscribers_on_delete(struct tc_subscribers *subscribers)
{
	const char *name = subscribers->mover->stepper.store->name;

	while (subscribers->clients.count > 0) {
		struct tc_connection *client =
			subscribers->clients.at[--subscribers->clients.count];

		tc_connection_event(client, "deleted", json_pack("{s:s}", "name", name));
		tc_connection_reply(client, json_pack("{s:s,s:b}", "name", name, "deleted", true));
	}
}
