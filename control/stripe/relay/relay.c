/* The server's thread checks and stores events. The main thread delivers them. */
#include "stripe/relay/relay.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>

#include "clock/sys.h"
#include "command/interrupt.h"
#include "command/shorthand.h"
#include "command/show.h"
#include "stripe/http/backoff.h"
#include "stripe/http/httpd.h"
#include "stripe/http/signature.h"
#include "stripe/http/webhook.h"
#include "stripe/local/local.h"
#include "stripe/local/spool.h"
#include "stripe/stub/files.h"

#define POLL_MILLIS 50
#define IDLE_SECONDS 5
#define REVIVE_SECONDS 30

struct relay {
	struct tc_local local;
	struct tc_url application;
	const char *secret;
	bool follows_stripe;
	int wake_fd; /* rung for each event that is stored */
	atomic_size_t held;

	int64_t last_stamp; /* the server thread's */

	int failures; /* in a row */
	struct tc_problem failure;
	tc_time next_revival;
};

static struct tc_httpd_reply refuse(unsigned status, const char *why)
{
	tc_show_message("refused a webhook: %s", why);
	return tc_httpd_error(status, "testclock's relay refused this webhook: %s.", why);
}

static struct tc_httpd_reply receive(const struct tc_httpd_request *request, void *context)
{
	struct relay *relay = context;
	tc_time now = tc_real_time(CLOCK_REALTIME);
	struct tc_problem problem;

	if (strcmp(request->method, "POST") != 0)
		return tc_httpd_error(405, "testclock's relay takes webhooks by POST.");

	const char *fault =
		tc_signature_fault(tc_httpd_header(request, "Stripe-Signature"), relay->secret,
				   now.sec, request->body, request->size);
	if (fault)
		return refuse(400, fault);
	if (relay->held >= TC_SPOOL_MAX)
		return refuse(503, "it holds as many events as it can");

	/* Stamps keep their order even if the machine's clock is stepped back. */
	relay->last_stamp =
		tc_to_nanos(now) > relay->last_stamp ? tc_to_nanos(now) : relay->last_stamp + 1;
	if (tc_spool_store(relay->local.files, relay->last_stamp, request->body, request->size,
			   &problem) < 0)
		return refuse(503, problem.text);
	relay->held++;
	eventfd_write(relay->wake_fd, 1);
	return (struct tc_httpd_reply){ .status = 200,
					.body = json_pack("{s:b}", "received", true) };
}

/* Gives the clock's status. On a plain clock a note would make it a Stripe one. */
static json_t *report(struct relay *relay, struct tc_problem *problem)
{
	if (!relay->follows_stripe)
		return tc_local_call(&relay->local, json_pack("{s:s}", "op", "status"), problem);
	return tc_local_annotate(&relay->local, NULL,
				 json_pack("{s:I,s:s?}", "held", (json_int_t)relay->held,
					   "relay_error",
					   relay->failures ? relay->failure.text : NULL),
				 problem);
}

/* Between two hops a Stripe clock still says "advancing", and that is when their events go. */
static bool is_ready(json_t *status)
{
	json_t *stripe = json_object_get(status, "stripe");

	if (!stripe)
		return status && !tc_text_is(status, "status", "advancing");
	return !*tc_text_at(status, "target") && !tc_text_is(stripe, "status", "advancing");
}

static void log_delivery(const char *body, size_t size, const char *now)
{
	json_t *event = json_loadb(body, size, 0, NULL);

	tc_show_message("delivered %.100s %.100s at %s", tc_text_at(event, "id"),
			tc_text_at(event, "type"), now);
	json_decref(event);
}

static bool post(struct relay *relay, int64_t stamp, json_t *status, struct tc_problem *problem)
{
	char *body = NULL;
	size_t size;
	long answer;

	bool done =
		tc_spool_load(relay->local.files, stamp, &body, &size, problem) == 0 &&
		tc_webhook_post(&relay->application, relay->secret, tc_number_at(status, "unix"),
				body, size, &answer, problem) == 0;
	if (done)
		log_delivery(body, size, tc_text_at(status, "now"));
	free(body);
	return done;
}

/* Returns whether the next event may follow. */
static bool deliver(struct relay *relay, int64_t stamp)
{
	struct tc_problem problem;
	json_t *status = report(relay, &problem);
	bool tried = is_ready(status), done = tried && post(relay, stamp, status, &problem);

	json_decref(status);
	if (done) {
		relay->failures = 0;
		relay->held--;
		/* First, so that the status is right when an advance sees the last file go. */
		json_decref(report(relay, &problem));
		tc_spool_remove(relay->local.files, stamp);
	} else if (tried && !tc_interrupted()) {
		if (relay->failures++ == 0)
			tc_show_message("%s; the event is kept, and will be sent again",
					problem.text);
		relay->failure = problem;
	}
	return done;
}

/* It is the mirror that releases events between advances. */
static void keep_mirror_alive(struct relay *relay)
{
	struct tc_problem ignored;

	if (!relay->follows_stripe || tc_before(tc_real_now(), relay->next_revival) ||
	    tc_stripe_lock_is_held(relay->local.files, TC_MIRROR_LOCK))
		return;
	tc_local_revive(relay->local.name, &ignored);
	relay->next_revival = tc_add(tc_real_now(), tc_seconds(REVIVE_SECONDS));
}

/* Returns how long to pause. */
static tc_time deliver_what_is_due(struct relay *relay)
{
	/* Read before the list, which may miss an event that is stored while it is made, but then
	 * none with an earlier stamp than one that is due. */
	int64_t last = relay->follows_stripe ? tc_spool_released(relay->local.files)
					     : tc_to_nanos(tc_real_time(CLOCK_REALTIME));
	struct tc_spool_list list = tc_spool_list(relay->local.files);
	bool had_any = relay->held > 0 || list.count > 0;
	int failures = relay->failures;
	struct tc_problem ignored;
	size_t done = 0;

	relay->held = list.count;
	if (list.count == 0)
		relay->failures = 0;
	while (done < list.count && list.stamps[done] <= last && deliver(relay, list.stamps[done]))
		done++;
	free(list.stamps);
	if (had_any && relay->follows_stripe)
		json_decref(report(relay, &ignored));
	if (done == list.count)
		return tc_seconds(IDLE_SECONDS);
	keep_mirror_alive(relay);
	return relay->failures > 0 && (done > 0 || relay->failures != failures)
		       ? tc_backoff_retry(relay->failures, tc_backoff_jitter())
		       : tc_millis(POLL_MILLIS);
}

static int claim_clock(struct relay *relay, const char *name, struct tc_problem *problem)
{
	if (tc_local_open(&relay->local, name, problem) < 0)
		return -1;

	int lock = tc_local_lock(&relay->local, TC_RELAY_LOCK, problem);
	if (lock == -EAGAIN)
		return tc_problem_set(problem, TC_FAILED,
				      "clock '%s' has a relay already; stop that one first", name);

	json_t *status = lock < 0 ? NULL : report(relay, problem);
	if (!status)
		return -1;
	relay->follows_stripe = json_object_get(status, "stripe");
	json_decref(status);

	struct tc_spool_list list = tc_spool_list(relay->local.files);
	relay->held = list.count;
	relay->last_stamp = list.count ? list.stamps[list.count - 1] : 0;
	free(list.stamps);
	return 0;
}

int tc_relay_run(struct tc_invocation *inv)
{
	const char *name = tc_selected_clock(inv), *listen = inv->options.of[TC_OPT_LISTEN];
	const char *forward_to = inv->options.of[TC_OPT_FORWARD_TO];
	struct tc_problem *problem = &inv->problem;
	struct relay relay = { .secret = tc_variable("STRIPE_WEBHOOK_SECRET"),
			       .wake_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK) };
	struct tc_httpd server = { .handle = receive, .context = &relay };
	eventfd_t wakeups;
	tc_time pause;

	if (!listen || !forward_to)
		return tc_problem_set(problem, TC_BAD_INPUT,
				      "the relay needs both ends, as in --listen 127.0.0.1:4243 "
				      "--forward-to http://127.0.0.1:3000/webhook");
	if (!relay.secret)
		return tc_problem_set(
			problem, TC_BAD_INPUT,
			"the relay cannot check signatures; set STRIPE_WEBHOOK_SECRET to "
			"the endpoint's whsec_... secret");
	if (tc_url_parse(forward_to, "--forward-to", &relay.application, problem) < 0 ||
	    claim_clock(&relay, name, problem) < 0 || tc_httpd_start(&server, listen, problem) < 0)
		return -1;
	do {
		eventfd_read(relay.wake_fd, &wakeups);
		pause = deliver_what_is_due(&relay);
	} while (tc_local_sleep(&relay.local, relay.failures ? -1 : relay.wake_fd, pause));
	tc_httpd_stop(&server);
	if (!tc_interrupted())
		tc_show_message("clock '%s' was deleted, so its relay stops", name);
	return 0;
}
