/* The server's thread answers requests. The main thread sends webhooks and ends advances. */
#include "stripe/fake/fake.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>

#include "clock/sys.h"
#include "command/interrupt.h"
#include "command/shorthand.h"
#include "command/show.h"
#include "stripe/api/target.h"
#include "stripe/fake/answer.h"
#include "stripe/fake/resources/handlers.h"
#include "stripe/http/backoff.h"
#include "stripe/http/webhook.h"
#include "text/duration.h"

#define DEFAULT_ADDRESS "127.0.0.1:12111"
#define DEFAULT_SECRET "whsec_fake"
#define DEFAULT_PHASE "250ms"
#define DEFAULT_MAX_CLOCKS "100"
#define MAX_ATTEMPTS 20

struct fake {
	pthread_mutex_t lock; /* of the store */
	struct tc_db db;
	int wake_fd; /* rung after each request */

	const char *secret;
	int failures;	  /* of the first event in the outbox */
	tc_time retry_at; /* real monotonic time */
};

static struct tc_httpd_reply handle(const struct tc_httpd_request *request, void *context)
{
	struct fake *fake = context;

	pthread_mutex_lock(&fake->lock);
	struct tc_httpd_reply reply = tc_fake_answer(&fake->db, request);
	pthread_mutex_unlock(&fake->lock);
	eventfd_write(fake->wake_fd, 1);
	return reply;
}

/* Lets go of the lock meanwhile, since a handler may call the API. */
static int post(struct fake *fake, json_t *event, long *status, struct tc_problem *problem)
{
	struct tc_url webhook = fake->db.webhook;
	json_t *view = json_deep_copy(event);

	tc_view_fit(view, json_string_value(fake->db.webhook_version));
	char *body = json_dumps(view, JSON_INDENT(2));
	json_decref(view);
	if (!body)
		abort();
	pthread_mutex_unlock(&fake->lock);
	int rc = tc_webhook_post(&webhook, fake->secret, tc_real_time(CLOCK_REALTIME).sec, body,
				 strlen(body), status, problem);
	pthread_mutex_lock(&fake->lock);
	free(body);
	return rc;
}

static void send_first(struct fake *fake)
{
	json_t *event = json_incref(json_array_get(fake->db.outbox, 0));
	struct tc_problem problem;
	long status;

	bool sent = post(fake, event, &status, &problem) == 0;
	if (!sent && status / 100 != 4 && ++fake->failures < MAX_ATTEMPTS) {
		fake->retry_at = tc_add(tc_real_now(),
					tc_backoff_retry(fake->failures, tc_backoff_jitter()));
	} else {
		if (sent)
			tc_set_number(event, "pending_webhooks", 0);
		else
			tc_show_message("gave up on %s: %s", tc_text_at(event, "id"), problem.text);
		fake->failures = 0;
		/* Unless there was a reset. */
		if (json_array_get(fake->db.outbox, 0) == event)
			json_array_remove(fake->db.outbox, 0);
	}
	json_decref(event);
}

/* Returns the real time until there is more to do. A clock becomes ready only after its webhooks
 * have gone out, unless they cannot. */
static tc_time work(struct fake *fake)
{
	tc_time until_retry = tc_until(tc_real_now(), fake->retry_at);
	bool has_events = json_array_size(fake->db.outbox) > 0;

	if (has_events && !tc_positive(until_retry)) {
		send_first(fake);
		return TC_ZERO;
	}
	if (!has_events)
		fake->failures = 0;
	return tc_min(tc_fake_finish_advances(&fake->db), has_events ? until_retry : TC_NEVER);
}

static int configure(struct fake *fake, struct tc_invocation *inv)
{
	struct tc_problem *problem = &inv->problem;
	const char *webhook = inv->options.of[TC_OPT_WEBHOOK];
	const char *most = tc_option_or(inv, TC_OPT_MAX_CLOCKS, DEFAULT_MAX_CLOCKS);
	struct tc_db *db = &fake->db;

	if (most[strspn(most, "0123456789")])
		return tc_problem_set(problem, TC_BAD_INPUT,
				      "--max-clocks is '%s', which is not a count; try 100", most);
	db->max_clocks = strtoll(most, NULL, 10);
	if (webhook && tc_url_parse(webhook, "--webhook", &db->webhook, problem) < 0)
		return -1;
	db->has_own_clock = tc_given(inv, TC_OPT_AT);
	if (tc_target_parse_moment(tc_option_or(inv, TC_OPT_AT, "now"),
				   tc_real_time(CLOCK_REALTIME).sec, &db->own_start, problem) < 0)
		return -1;
	tc_db_reset(db);
	fake->secret = tc_variable("STRIPE_WEBHOOK_SECRET");
	if (!fake->secret)
		fake->secret = DEFAULT_SECRET;
	return tc_span_parse(tc_option_or(inv, TC_OPT_ADVANCING_FOR, DEFAULT_PHASE),
			     &db->advancing_for, problem);
}

int tc_fake_run(struct tc_invocation *inv)
{
	static struct fake fake = { .lock = PTHREAD_MUTEX_INITIALIZER };
	struct tc_httpd server = { .handle = handle, .context = &fake };
	eventfd_t wakeups;
	tc_time pause;

	fake.wake_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	if (configure(&fake, inv) < 0 ||
	    tc_httpd_start(&server, tc_option_or(inv, TC_OPT_LISTEN, DEFAULT_ADDRESS),
			   &inv->problem) < 0)
		return -1;
	do {
		eventfd_read(fake.wake_fd, &wakeups);
		pthread_mutex_lock(&fake.lock);
		pause = work(&fake);
		pthread_mutex_unlock(&fake.lock);
	} while (tc_interruptible_poll(fake.wake_fd, -1, pause));
	tc_httpd_stop(&server);
	return 0;
}
