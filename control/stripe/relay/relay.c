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
#include "stripe/http/httpd.h"
#include "stripe/http/signature.h"
#include "stripe/local/spool.h"
#include "stripe/relay/courier.h"
#include "stripe/relay/forwarding.h"
#include "stripe/stub/files.h"

#define REVIVE_SECONDS 30

struct relay {
	struct tc_courier courier;
	struct tc_httpd server;
	int wake_fd;	    /* rung for each event that is stored */
	int64_t last_stamp; /* the server thread's */
	tc_time next_revival;
};

static struct tc_httpd_reply refuse(unsigned status, const char *why)
{
	tc_show_message("refused a webhook: %s", why);
	return tc_httpd_error(status, "testclock's relay refused this webhook: %s.", why);
}

struct header_copy {
	struct tc_arrival arrival;
	FILE *lines;
};

static void copy_header(const char *name, const char *value, void *context)
{
	const struct header_copy *copy = context;

	if (tc_forwarding_keeps_header(name, value, copy->arrival))
		fprintf(copy->lines, "%s: %s\n", name, value);
}

/* The caller frees them. */
static char *headers_to_keep(const struct relay *relay, const struct tc_httpd_request *request)
{
	char *lines;
	size_t size;
	struct header_copy copy = {
		{ relay->server.port, tc_httpd_header(request, "X-Forwarded-For") != NULL },
		open_memstream(&lines, &size),
	};

	if (!copy.lines)
		abort();
	tc_httpd_each_header(request, copy_header, &copy);
	fclose(copy.lines);
	return lines;
}

static struct tc_httpd_reply hold(struct relay *relay, const struct tc_httpd_request *request,
				  const char *target)
{
	int64_t now = tc_to_nanos(tc_real_time(CLOCK_REALTIME));
	struct tc_problem problem;
	struct tc_url url;

	if (tc_forwarding_url(&relay->courier.application, target, &url, &problem) < 0)
		return refuse(400, problem.text);

	char *headers = headers_to_keep(relay, request);
	struct tc_spool_event event = { target, headers, request->body, .size = request->size };
	/* Stamps keep their order even if the machine's clock is stepped back. */
	relay->last_stamp = now > relay->last_stamp ? now : relay->last_stamp + 1;
	int rc = tc_spool_store(relay->courier.local.files, relay->last_stamp, &event, &problem);
	free(headers);
	if (rc < 0)
		return refuse(503, problem.text);
	relay->courier.held++;
	eventfd_write(relay->wake_fd, 1);
	return (struct tc_httpd_reply){ .status = 200,
					.body = json_pack("{s:b}", "received", true) };
}

static struct tc_httpd_reply receive(const struct tc_httpd_request *request, void *context)
{
	struct relay *relay = context;

	if (strcmp(request->method, "POST") != 0)
		return tc_httpd_error(405, "testclock's relay takes webhooks by POST.");

	const char *fault = tc_signature_fault(
		tc_httpd_header(request, "Stripe-Signature"), relay->courier.secret,
		tc_real_time(CLOCK_REALTIME).sec, request->body, request->size);
	if (fault)
		return refuse(400, fault);
	if (relay->courier.held >= TC_SPOOL_MAX)
		return refuse(503, "it holds as many events as it can");

	char *target =
		tc_formatted("%s%s%s", request->path, *request->query ? "?" : "", request->query);
	struct tc_httpd_reply reply = hold(relay, request, target);
	free(target);
	return reply;
}

/* It is the mirror that releases events between advances. */
static void keep_mirror_alive(struct relay *relay)
{
	const struct tc_courier *courier = &relay->courier;
	struct tc_problem ignored;

	if (!courier->follows_stripe || courier->held == 0 ||
	    tc_before(tc_real_now(), relay->next_revival) ||
	    tc_stripe_lock_is_held(courier->local.files, TC_MIRROR_LOCK))
		return;
	tc_local_revive(courier->local.name, &ignored);
	relay->next_revival = tc_add(tc_real_now(), tc_seconds(REVIVE_SECONDS));
}

static int claim_clock(struct tc_local *local, const char *name, struct tc_problem *problem)
{
	if (tc_local_open(local, name, problem) < 0)
		return -1;

	int lock = tc_local_lock(local, TC_RELAY_LOCK, problem);
	if (lock == -EAGAIN)
		return tc_problem_set(problem, TC_FAILED,
				      "clock '%s' has a relay already; stop that one first", name);
	return lock < 0 ? -1 : 0;
}

static int resume(struct relay *relay, struct tc_problem *problem)
{
	struct tc_courier *courier = &relay->courier;
	json_t *status =
		tc_local_call(&courier->local, json_pack("{s:s}", "op", "status"), problem);

	if (!status)
		return -1;
	courier->follows_stripe = json_object_get(status, "stripe");
	json_decref(status);

	struct tc_spool_list list = tc_spool_list(courier->local.files);
	courier->held = list.count;
	relay->last_stamp = list.count ? list.stamps[list.count - 1] : 0;
	free(list.stamps);
	return 0;
}

static int forget(struct relay *relay, const char *name, struct tc_problem *problem)
{
	struct tc_courier *courier = &relay->courier;

	if (claim_clock(&courier->local, name, problem) < 0 || resume(relay, problem) < 0)
		return -1;

	struct tc_spool_list list = tc_spool_list(courier->local.files);
	for (size_t i = 0; i < list.count; i++)
		tc_spool_remove(courier->local.files, list.stamps[i]);
	free(list.stamps);
	if (courier->follows_stripe)
		json_decref(tc_local_annotate(&courier->local, NULL,
					      json_pack("{s:n,s:n}", "held", "relay_error"),
					      problem));
	unlinkat(courier->local.files, TC_RELAY_LOCK, 0);
	printf("Clock '%s' goes on without a relay; %s discarded\n", name,
	       tc_shown_count((json_int_t)list.count, "held webhook").text);
	return 0;
}

static void serve(struct relay *relay)
{
	eventfd_t wakeups;
	tc_time pause;

	do {
		eventfd_read(relay->wake_fd, &wakeups);
		pause = tc_courier_deliver(&relay->courier);
		keep_mirror_alive(relay);
	} while (tc_local_sleep(&relay->courier.local, relay->wake_fd, pause));
	tc_httpd_stop(&relay->server);
	if (!tc_interrupted())
		tc_show_message("clock '%s' was deleted, so its relay stops",
				relay->courier.local.name);
}

int tc_relay_run(struct tc_invocation *inv)
{
	const char *name = tc_selected_clock(inv), *listen = inv->options.of[TC_OPT_LISTEN];
	const char *forward_to = inv->options.of[TC_OPT_FORWARD_TO];
	struct tc_problem *problem = &inv->problem;
	static struct relay relay = { .server = { .handle = receive, .context = &relay } };
	struct tc_courier *courier = &relay.courier;

	if (tc_given(inv, TC_OPT_FORGET))
		return forget(&relay, name, problem);
	relay.wake_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	courier->secret = tc_variable("STRIPE_WEBHOOK_SECRET");
	if (!listen || !forward_to)
		return tc_problem_set(problem, TC_BAD_INPUT,
				      "the relay needs both ends, as in --listen 127.0.0.1:4243 "
				      "--forward-to http://127.0.0.1:3000/webhook");
	if (!courier->secret)
		return tc_problem_set(
			problem, TC_BAD_INPUT,
			"the relay cannot check signatures; set STRIPE_WEBHOOK_SECRET to "
			"the endpoint's whsec_... secret");
	if (tc_url_parse(forward_to, "--forward-to", &courier->application, problem) < 0 ||
	    claim_clock(&courier->local, name, problem) < 0 || resume(&relay, problem) < 0 ||
	    tc_httpd_start(&relay.server, listen, problem) < 0)
		return -1;
	serve(&relay);
	return 0;
}
