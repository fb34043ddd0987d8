#include "daemon/serve/wait_requests.h"

#include <string.h>

static void cancel(struct tc_connection *client)
{
	struct tc_wait_requests *waits = client->pending;
	struct tc_wait_request *wait = waits->list.at;

	while (wait->client != client)
		wait++;
	*wait = waits->list.at[--waits->list.count];
	tc_connection_refuse(client, "interrupted", "interrupted");
}

void tc_wait_requests_add(struct tc_wait_requests *waits, struct tc_connection *client,
			  int64_t sleepers, tc_time timeout)
{
	struct tc_wait_request wait = { client, sleepers, tc_real_now(), timeout, TC_NEVER };

	TC_ARRAY_APPEND(waits->list, wait);
	client->cancel = cancel;
	client->pending = waits;
	waits->next_probe = TC_ZERO;
}

int64_t tc_count_sleepers(const struct tc_waiters *waiters)
{
	struct tc_timeline now = tc_page_writer_now(waiters->page);
	int64_t count = 0;

	TC_EACH_WAITER(waiter, waiters)
		count += tc_waiter_is_sleeper(waiter, &now);
	return count;
}

static bool is_ready(const struct tc_mover *mover)
{
	return strcmp(tc_report_readiness(mover), "advancing") != 0;
}

static void time_out(const struct tc_mover *mover, const struct tc_wait_request *wait,
		     int64_t sleepers)
{
	struct tc_text after = tc_span_format(wait->timeout);

	if (!is_ready(mover))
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
				     after.text, tc_quiet_name_busy(&mover->stepper.watch->quiet));
}

/* Grace keeps tickers going meanwhile, so the settle time is between two quiet probes, and need not
 * be unbroken. Returns whether the client has been answered. */
static bool answer(const struct tc_mover *mover, struct tc_wait_request *wait, int64_t sleepers,
		   bool quiet, tc_time real)
{
	if (!is_ready(mover) || sleepers < wait->sleepers) {
		wait->quiet_since = TC_NEVER;
	} else if (quiet) {
		wait->quiet_since = tc_min(wait->quiet_since, real);
		if (!tc_before(real, tc_add(wait->quiet_since,
					    mover->stepper.store->state.settings.settle))) {
			tc_report_status(mover, wait->client);
			return true;
		}
	}
	if (!tc_positive(wait->timeout) || tc_before(real, tc_add(wait->began, wait->timeout)))
		return false;
	time_out(mover, wait, sleepers);
	return true;
}

static void probe(struct tc_wait_requests *waits, tc_time real)
{
	struct tc_watch *watch = waits->mover->stepper.watch;
	struct tc_wait_request *list = waits->list.at;
	tc_time newest = TC_ZERO;
	bool enough = false;

	tc_waiters_take_changes(&watch->waiters);
	int64_t sleepers = tc_count_sleepers(&watch->waiters);
	for (size_t i = 0; i < waits->list.count; i++)
		enough |= list[i].sleepers <= sleepers;

	bool quiet = enough && is_ready(waits->mover) && tc_quiet_probe(&watch->quiet);
	if (quiet)
		sleepers = tc_count_sleepers(&watch->waiters);
	for (size_t i = waits->list.count; i-- > 0;) {
		newest = tc_max(newest, list[i].began);
		if (answer(waits->mover, &list[i], sleepers, quiet, real))
			list[i] = list[--waits->list.count];
	}
	waits->next_probe = tc_add(tc_real_now(), tc_quiet_pause(&watch->quiet, newest));
}

tc_time tc_wait_requests_step(struct tc_wait_requests *waits)
{
	if (waits->list.count == 0)
		return TC_NEVER;

	tc_time real = tc_real_now();
	if (!tc_before(real, waits->next_probe))
		probe(waits, real);
	return waits->list.count > 0 ? tc_until(real, waits->next_probe) : TC_NEVER;
}

void tc_wait_requests_on_delete(struct tc_wait_requests *waits)
{
	while (waits->list.count > 0)
		tc_connection_refuse(waits->list.at[--waits->list.count].client, "interrupted",
				     "clock '%s' was deleted", waits->mover->stepper.store->name);
}
