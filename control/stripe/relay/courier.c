#include "stripe/relay/courier.h"

#include <stdlib.h>
#include <string.h>

#include "clock/sys.h"
#include "command/interrupt.h"
#include "command/shorthand.h"
#include "command/show.h"
#include "stripe/http/backoff.h"
#include "stripe/http/webhook.h"
#include "stripe/local/spool.h"
#include "stripe/relay/forwarding.h"

#define POLL_MILLIS 50
#define IDLE_SECONDS 5
#define NOT_FOUND 404

/* An event on its way out. */
struct parcel {
	int64_t stamp;
	struct tc_spool_event event;
	json_t *fields; /* of its body, or NULL */
	char *lane;
};

/* Gives the clock's status. On a plain clock a note would make it a Stripe one. */
static json_t *report(struct tc_courier *courier)
{
	const char *error = courier->failure.stamp ? courier->failure.problem.text : NULL;
	struct tc_problem ignored;

	if (!courier->follows_stripe)
		return tc_local_call(&courier->local, json_pack("{s:s}", "op", "status"), &ignored);
	return tc_local_annotate(
		&courier->local, NULL,
		json_pack("{s:I,s:s?}", "held", (json_int_t)courier->held, "relay_error", error),
		&ignored);
}

/* Between two hops a Stripe clock still says "advancing", and that is when their events go. */
static bool is_ready(json_t *status)
{
	json_t *stripe = json_object_get(status, "stripe");

	if (!stripe)
		return status && !tc_text_is(status, "status", "advancing");
	return !*tc_text_at(status, "target") && !tc_text_is(stripe, "status", "advancing");
}

static int post_to(const struct tc_courier *courier, const struct tc_url *url,
		   const struct parcel *parcel, json_t *status, long *answer,
		   struct tc_problem *problem)
{
	const struct tc_spool_event *event = &parcel->event;

	if (tc_webhook_forward(url, event->headers, courier->secret, tc_number_at(status, "unix"),
			       event->body, event->size, answer, problem) < 0)
		return -1;
	tc_show_message("delivered %.100s %.100s at %s to %.*s", tc_text_at(parcel->fields, "id"),
			tc_text_at(parcel->fields, "type"), tc_text_at(status, "now"),
			(int)strcspn(url->text, "?"), url->text);
	return 0;
}

static int post(const struct tc_courier *courier, const struct parcel *parcel, json_t *status,
		struct tc_problem *problem)
{
	const struct tc_url *application = &courier->application;
	struct tc_problem ignored;
	struct tc_url url;
	long answer;

	if (tc_forwarding_url(application, parcel->event.target, &url, problem) < 0)
		return -1;
	if (post_to(courier, &url, parcel, status, &answer, problem) == 0)
		return 0;
	if (answer != NOT_FOUND || !tc_forwarding_has_fallback(application, &url))
		return -1;
	return post_to(courier, application, parcel, status, &answer, &ignored);
}

static void note_failure(struct tc_courier *courier, int64_t stamp,
			 const struct tc_problem *problem)
{
	if (courier->failure.stamp && courier->failure.stamp < stamp)
		return;
	if (courier->failure.stamp != stamp) {
		tc_show_message("%s; the event is kept, and will be sent again", problem->text);
		courier->failure.count = 0;
	}
	courier->failure.stamp = stamp;
	courier->failure.problem = *problem;
	courier->failure.retry_at = tc_add(
		tc_real_now(), tc_backoff_retry(++courier->failure.count, tc_backoff_jitter()));
}

static void note_delivery(struct tc_courier *courier, int64_t stamp)
{
	if (courier->failure.stamp == stamp)
		courier->failure.stamp = 0;
	courier->held--;
	/* First, so that the status is right when an advance sees the last file go. */
	json_decref(report(courier));
	tc_spool_remove(courier->local.files, stamp);
}

/* Returns false if the clock is not ready for any event. */
static bool deliver(struct tc_courier *courier, const struct parcel *parcel)
{
	json_t *status = report(courier);
	bool may_go = is_ready(status);
	struct tc_problem problem;

	if (may_go && post(courier, parcel, status, &problem) == 0) {
		note_delivery(courier, parcel->stamp);
	} else if (may_go && !tc_interrupted()) {
		note_failure(courier, parcel->stamp, &problem);
		json_object_set_new_nocheck(courier->stuck_lanes, parcel->lane, json_true());
	}
	json_decref(status);
	return may_go;
}

/* Returns whether to go on to the next event. */
static bool take_up(struct tc_courier *courier, int64_t stamp)
{
	struct parcel parcel = { .stamp = stamp };
	struct tc_problem problem;

	/* It may belong to any lane. */
	if (tc_spool_load(courier->local.files, stamp, &parcel.event, &problem) < 0) {
		note_failure(courier, stamp, &problem);
		courier->stuck_through = INT64_MAX;
		return false;
	}

	const char *target = parcel.event.target;
	parcel.fields = json_loadb(parcel.event.body, parcel.event.size, 0, NULL);
	parcel.lane =
		tc_formatted("%.*s %s", (int)strcspn(target, "?"), target,
			     tc_text_is(parcel.fields, "object", "v2.core.event") ? "thin" : "");

	bool goes_on =
		json_object_get(courier->stuck_lanes, parcel.lane) || deliver(courier, &parcel);
	if (goes_on && courier->failure.stamp)
		courier->stuck_through = stamp;
	free(parcel.lane);
	json_decref(parcel.fields);
	tc_spool_event_free(&parcel.event);
	return goes_on && !tc_interrupted();
}

static bool lists(const struct tc_spool_list *list, int64_t stamp)
{
	for (size_t i = 0; i < list->count; i++)
		if (list->stamps[i] == stamp)
			return true;
	return false;
}

/* Gives every lane another chance when it is time, or when someone has removed the obstacle. */
static void reopen_lanes(struct tc_courier *courier, const struct tc_spool_list *list)
{
	if (!lists(list, courier->failure.stamp))
		courier->failure.stamp = 0;
	if (courier->failure.stamp && tc_before(tc_real_now(), courier->failure.retry_at))
		return;
	json_decref(courier->stuck_lanes);
	courier->stuck_lanes = json_object();
	courier->stuck_through = 0;
}

tc_time tc_courier_deliver(struct tc_courier *courier)
{
	/* Read before the list, which may miss an event that is stored while it is made, but then
	 * none with an earlier stamp than one that is due. */
	int64_t last = courier->follows_stripe ? tc_spool_released(courier->local.files)
					       : tc_to_nanos(tc_real_time(CLOCK_REALTIME));
	struct tc_spool_list list = tc_spool_list(courier->local.files);
	bool had_any = courier->held > 0 || list.count > 0;
	int64_t newest = list.count ? list.stamps[list.count - 1] : 0;

	courier->held = list.count;
	reopen_lanes(courier, &list);
	for (size_t i = 0; i < list.count && list.stamps[i] <= last; i++)
		if (list.stamps[i] > courier->stuck_through && !take_up(courier, list.stamps[i]))
			break;
	free(list.stamps);
	if (had_any && courier->follows_stripe)
		json_decref(report(courier));
	if (courier->held == 0)
		return tc_seconds(IDLE_SECONDS);
	if (courier->failure.stamp && newest <= courier->stuck_through)
		return tc_until(tc_real_now(), courier->failure.retry_at);
	return tc_millis(POLL_MILLIS);
}
