#include "daemon/serve/subscribers.h"

#include <string.h>

#include "daemon/serve/jobs.h"
#include "daemon/serve/report.h"
#include "daemon/store/page_writer.h"
#include "daemon/store/store.h"
#include "daemon/watch/quiet.h"
#include "text/duration.h"

#define WATCH_PERIOD tc_millis(50)

/* Each has a connection to itself, so there is always room. */
static struct watcher {
	struct tc_connection *client;
	bool is_wait;
	int64_t sleepers;
	tc_time began, timeout,
		quiet_since; /* real; the last is TC_NEVER until it has been quiet */
} watchers[TC_CONNECTIONS_MAX + 1];
static size_t watcher_count, watch_count;

static json_t *last_told;
static tc_time next_telling, next_look;

static void remove_at(size_t index)
{
	watch_count -= !watchers[index].is_wait;
	watchers[index] = watchers[--watcher_count];
}

static void cancel(struct tc_connection *client)
{
	size_t index = 0;

	while (watchers[index].client != client)
		index++;
	remove_at(index);
	tc_connection_refuse(client, "interrupted", "interrupted");
}

static json_t *describe(void)
{
	json_t *clock = tc_report_clock();

	json_object_set_new(clock, "sleeper_count",
			    json_integer((json_int_t)tc_report_sleeper_count()));
	return clock;
}

/* A running clock's time is no news, but its being set is. */
static json_t *news_in(json_t *clock)
{
	struct tc_timeline now = tc_page_writer_now();
	json_t *news = json_deep_copy(clock);

	json_object_del(news, "processes");
	json_object_set_new(news, "wall_sets", json_integer(now.wall_sets));
	if (now.rate[TC_WALL] != 0) {
		json_object_del(news, "now");
		json_object_del(news, "unix");
	}
	return news;
}

void tc_subscribers_tell(void)
{
	if (watch_count == 0)
		return;

	json_t *clock = describe(), *news = news_in(clock);
	for (size_t i = 0; i < watcher_count && !json_equal(news, last_told); i++)
		if (!watchers[i].is_wait)
			tc_connection_event(watchers[i].client, "clock", json_incref(clock));
	json_decref(clock);
	json_decref(last_told);
	last_told = news;
}

void tc_subscribers_add_watch(struct tc_connection *client)
{
	json_t *clock = describe();

	if (watch_count++ == 0) {
		json_decref(last_told);
		last_told = news_in(clock);
	}
	watchers[watcher_count++] = (struct watcher){ .client = client };
	client->cancel = cancel;
	tc_connection_event(client, "clock", clock);
}

void tc_subscribers_add_wait(struct tc_connection *client, int64_t sleepers, tc_time timeout)
{
	watchers[watcher_count++] =
		(struct watcher){ client, true, sleepers, tc_real_now(), timeout, TC_NEVER };
	client->cancel = cancel;
	next_look = TC_ZERO;
}

static int64_t count_sleepers(void)
{
	struct tc_timeline now = tc_page_writer_now();
	int64_t count = 0;

	TC_EACH_WAITER(waiter)
		count += tc_waiter_is_sleeper(waiter, &now);
	return count;
}

static bool is_ready(void)
{
	return !tc_jobs_pending() && strcmp(tc_store.state.stripe_status, "advancing") != 0;
}

static void time_out(const struct watcher *wait, int64_t sleepers)
{
	struct tc_text after = tc_span_format(wait->timeout);

	if (!is_ready())
		tc_connection_refuse(wait->client, "timeout",
				     "timed out after %s: the clock is still advancing",
				     after.text);
	else if (sleepers < wait->sleepers)
		tc_connection_refuse(wait->client, "timeout",
				     "timed out after %s with %lld of %lld sleepers; only waits "
				     "longer than the grace count",
				     after.text, (long long)sleepers, (long long)wait->sleepers);
	else
		tc_connection_refuse(wait->client, "timeout", "timed out after %s: %s stayed busy",
				     after.text, tc_quiet_name_busy());
}

/* Grace keeps tickers going meanwhile, so the settle time is between two quiet looks, and need not
 * be unbroken. Returns whether the client has been answered. */
static bool answer(struct watcher *wait, int64_t sleepers, bool quiet, tc_time real)
{
	if (!is_ready() || sleepers < wait->sleepers) {
		wait->quiet_since = TC_NEVER;
	} else if (quiet) {
		wait->quiet_since = tc_min(wait->quiet_since, real);
		if (!tc_before(real, tc_add(wait->quiet_since, tc_store.state.settings.settle))) {
			tc_report_status(wait->client);
			return true;
		}
	}
	if (!tc_positive(wait->timeout) || tc_before(real, tc_add(wait->began, wait->timeout)))
		return false;
	time_out(wait, sleepers);
	return true;
}

static void step_waits(tc_time real)
{
	tc_time newest = TC_ZERO;
	bool worth_a_look = false;

	tc_waiters_take_changes();
	int64_t sleepers = count_sleepers();
	for (size_t i = 0; i < watcher_count; i++)
		worth_a_look |= watchers[i].is_wait && watchers[i].sleepers <= sleepers;

	bool quiet = worth_a_look && is_ready() && tc_quiet_probe();
	if (quiet)
		sleepers = count_sleepers();
	for (size_t i = watcher_count; i-- > 0;) {
		if (!watchers[i].is_wait)
			continue;
		newest = tc_max(newest, watchers[i].began);
		if (answer(&watchers[i], sleepers, quiet, real))
			remove_at(i);
	}
	next_look = tc_add(tc_real_now(), tc_quiet_pause(newest));
}

tc_time tc_subscribers_step(void)
{
	if (watcher_count == 0)
		return TC_NEVER;

	tc_time real = tc_real_now();
	if (watch_count > 0 && !tc_before(real, next_telling)) {
		tc_waiters_take_changes();
		tc_subscribers_tell();
		next_telling = tc_add(real, WATCH_PERIOD);
	}
	if (watcher_count > watch_count && !tc_before(real, next_look))
		step_waits(real);
	return tc_until(real, tc_min(watch_count > 0 ? next_telling : TC_NEVER,
				     watcher_count > watch_count ? next_look : TC_NEVER));
}

void tc_subscribers_on_delete(void)
{
	for (; watcher_count > 0; remove_at(0)) {
		struct tc_connection *client = watchers[0].client;

		if (watchers[0].is_wait) {
			tc_connection_refuse(client, "interrupted", "clock '%s' was deleted",
					     tc_store.name);
		} else {
			tc_connection_event(client, "deleted",
					    json_pack("{s:s}", "name", tc_store.name));
			tc_connection_reply(client, json_pack("{s:s,s:b}", "name", tc_store.name,
							      "deleted", true));
		}
	}
}
