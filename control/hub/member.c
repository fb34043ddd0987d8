#include "hub/member.h"

#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "clock/sys.h"
#include "command/interrupt.h"
#include "command/shorthand.h"
#include "hub/orders.h"
#include "hub/requests.h"

#define BETWEEN_BEATS tc_seconds(1)
#define BETWEEN_ATTEMPTS tc_millis(100)
#define FOR_JOBS_TO_END tc_seconds(2)

struct member {
	const char *name;
	json_t *hub, *saved; /* the membership as it is, and as the daemon has it */
	json_t *clock;	     /* as the daemon first described it */
	json_t *everyone;    /* the members, and also those that have left */
	json_t *roster;	     /* Redis's name for that table, or NULL */
	struct tc_client daemon, listener;
	struct tc_redis redis, subscriber;
	struct tc_orders orders;
	tc_time next_beat, last_disconnect; /* real */
	TC_ARRAY(pid_t) jobs;
	pid_t auto_job;
};

/* Jobs */

/* Returns its pid. Without a request, it drives auto mode. */
static pid_t start_job(struct member *self, struct tc_client *client, json_t *request)
{
	pid_t pid = fork();

	if (pid > 0)
		TC_ARRAY_APPEND(self->jobs, pid);
	if (pid != 0)
		return pid;
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	tc_interrupt_catch_always();
	close(self->daemon.fd);
	close(self->listener.fd);
	for (size_t i = 0; i < self->orders.recordings.count; i++)
		close(self->orders.recordings.at[i].client.fd);
	tc_redis_close(&self->redis);
	tc_redis_close(&self->subscriber);
	tc_requests_serve(self->name, self->hub, self->clock, client, request);
	_exit(EXIT_SUCCESS);
}

static void reap_jobs(struct member *self)
{
	for (size_t i = self->jobs.count; i-- > 0;) {
		if (waitpid(self->jobs.at[i], NULL, WNOHANG) == 0)
			continue;
		if (self->jobs.at[i] == self->auto_job)
			self->auto_job = 0;
		self->jobs.at[i] = self->jobs.at[--self->jobs.count];
	}
}

/* Unbuffered, so that poll() sees every line that has not been read. */
static int open_unbuffered(struct tc_client *client, const char *name)
{
	return tc_client_open(client, name) < 0 ? -1 : setvbuf(client->replies, NULL, _IONBF, 0);
}

static void take_request(struct member *self, json_t *event)
{
	struct tc_problem ignored;
	struct tc_client client;

	if (open_unbuffered(&client, self->name) == 0 &&
	    tc_client_tell(&client,
			   json_pack("{s:s,s:O}", "op", "answer", "ticket",
				     json_object_get(event, "ticket")),
			   &ignored) == 0)
		start_job(self, &client, json_object_get(event, "request"));
	tc_client_close(&client);
}

static void drive_auto_mode(struct member *self, bool should)
{
	if (should && self->auto_job <= 0)
		self->auto_job = start_job(self, NULL, NULL);
	else if (!should && self->auto_job > 0)
		kill(self->auto_job, SIGTERM);
}

/* The heartbeat */

static void save(struct member *self, const char *error)
{
	struct tc_problem ignored;

	json_object_set_new(self->hub, "connected", json_boolean(!error));
	json_object_set_new(self->hub, "error", error ? json_string(error) : json_null());
	if (json_equal(self->hub, self->saved))
		return;
	json_decref(self->saved);
	self->saved = json_deep_copy(self->hub);
	tc_client_tell(&self->daemon, json_pack("{s:s,s:O}", "op", "annotate", "hub", self->hub),
		       &ignored);
}

static struct tc_position own_position(struct member *self, struct tc_problem *problem)
{
	json_t *now = tc_client_call(&self->daemon, json_pack("{s:s}", "op", "now"), problem);
	struct tc_position position = { tc_number_at(self->hub, "era"), tc_time_at(now, "now") };

	json_decref(now);
	return position;
}

/* We listen first, so that no order which counts on us goes by unheard. */
static json_t *send_beat(struct member *self, struct tc_position position,
			 struct tc_problem *problem)
{
	json_t *origin = json_object_get(self->hub, "origin");
	json_t *mode = json_copy(json_object_get(self->hub, "shown"));

	json_object_set(mode, "changes", json_object_get(self->hub, "mode_changes"));
	json_t *known =
		json_pack("{s:O,s:o,s:o,s:O*}", "origin", origin, "position",
			  tc_position_encode(position), "mode", mode, "roster", self->roster);
	if (self->subscriber.context ||
	    tc_redis_subscribe(&self->subscriber, tc_text_at(origin, "id"),
			       tc_text_at(self->hub, "member"), problem) == 0)
		return tc_redis_call(&self->redis, "beat", tc_membership_sign(self->hub, known),
				     self->everyone, problem);
	json_decref(known);
	return NULL;
}

/* A Redis that has restarted shows no job until that has come back. The job then finishes its stop
 * in order, and traces it. */
static bool is_at_rest(const struct member *self, json_t *described)
{
	const tc_time lease = tc_millis(json_integer_value(json_object_get(described, "lease")));

	return tc_flag_at(described, "at_rest") && tc_flag_at(described, "listens") &&
	       tc_before(tc_add(self->last_disconnect, lease), tc_real_now());
}

static void take_in(struct member *self, json_t *described, struct tc_position own)
{
	const struct tc_position shared =
		tc_position_decode(json_object_get(described, "position"));
	const tc_time until = tc_time_at(json_object_get(described, "mode"), "until");
	struct tc_problem problem;

	json_object_update(self->everyone, json_object_get(described, "members"));
	json_decref(self->roster);
	self->roster = json_incref(json_object_get(described, "roster"));
	tc_membership_update(self->hub, described);

	const bool is_member = tc_membership_check(self->hub, self->name, &problem) == 0;
	if (is_member && is_at_rest(self, described) && tc_position_before(own, shared))
		tc_orders_catch_up(&self->orders, shared);
	save(self, is_member ? NULL : problem.text);
	drive_auto_mode(self, tc_flag_at(described, "drives") && tc_before(shared.wall, until));
}

static void disconnect(struct member *self)
{
	self->last_disconnect = tc_real_now();
	tc_redis_close(&self->redis);
	tc_redis_close(&self->subscriber);
}

static void beat(struct member *self)
{
	struct tc_problem problem;
	json_t *described = NULL;

	struct tc_position own = own_position(self, &problem);
	const bool is_member = tc_membership_check(self->hub, self->name, &problem) == 0;
	if (tc_in_calendar(own.wall) && is_member)
		described = send_beat(self, own, &problem);
	if (described)
		take_in(self, described, own);
	else
		save(self, problem.text);
	if (!tc_flag_at(described, "listens") || !tc_flag_at(self->hub, "connected"))
		disconnect(self);

	const bool tries_again = is_member && !self->redis.context;
	self->next_beat = tc_add(tc_real_now(), tries_again ? BETWEEN_ATTEMPTS : BETWEEN_BEATS);
	json_decref(described);
}

/* The loop */

/* News of a change is taken in at once: if we have been dropped, the orders behind it are not for
 * us. After a lost connection the heartbeat goes first too, since Redis may need what we know. */
static void take_orders(struct member *self)
{
	for (json_t *order; self->redis.context && (order = tc_redis_message(&self->subscriber));
	     json_decref(order)) {
		if (tc_text_is(order, "do", "beat"))
			beat(self);
		else
			tc_orders_carry_out(&self->orders, order);
	}
	if (!self->redis.context != !self->subscriber.context) {
		disconnect(self);
		self->next_beat = TC_ZERO;
	}
}

static void leave(struct member *self)
{
	const tc_time limit = tc_add(tc_real_now(), FOR_JOBS_TO_END);
	struct tc_problem ignored;

	for (size_t i = 0; i < self->jobs.count; i++)
		kill(self->jobs.at[i], SIGTERM);
	while (self->jobs.count && tc_before(tc_real_now(), limit)) {
		poll(NULL, 0, 1);
		reap_jobs(self);
	}
	disconnect(self);
	tc_membership_remove(self->hub, &self->redis, tc_text_at(self->hub, "member"), &ignored);
}

/* Returns whether to go on. */
static bool take_event(struct member *self)
{
	json_t *event = tc_client_read(&self->listener);
	const bool is_request = tc_text_is(event, "event", "request");

	if (is_request)
		take_request(self, event);
	else if (tc_text_is(event, "event", "deleted"))
		leave(self);
	json_decref(event);
	return is_request;
}

static bool take_turn(struct member *self)
{
	reap_jobs(self);
	if (!tc_before(tc_real_now(), self->next_beat))
		beat(self);
	take_orders(self);

	struct pollfd fds[] = { { self->listener.fd, POLLIN, 0 },
				{ tc_redis_fd(&self->subscriber), POLLIN, 0 } };
	struct timespec limit = tc_to_timespec(tc_until(tc_real_now(), self->next_beat));
	ppoll(fds, TC_LENGTH(fds), &limit, NULL);
	if (fds[0].revents && !take_event(self))
		return false;
	if (fds[1].revents)
		tc_redis_receive(&self->subscriber);
	take_orders(self);
	tc_orders_lapse(&self->orders);
	return true;
}

static int start(struct member *self)
{
	struct tc_problem problem;

	if (tc_client_open(&self->daemon, self->name) < 0 ||
	    open_unbuffered(&self->listener, self->name) < 0)
		return -1;
	self->clock = tc_client_call(&self->daemon, json_pack("{s:s}", "op", "status"), &problem);
	self->hub = json_object_get(self->clock, "hub");
	if (tc_number_at(self->hub, "version") != TC_MEMBERSHIP_VERSION)
		return -1;
	self->everyone = json_copy(json_object_get(self->hub, "members"));
	self->redis = self->subscriber =
		(struct tc_redis){ .url = tc_text_at(self->hub, "url"), .name = self->name };
	self->orders = (struct tc_orders){
		.name = self->name, .hub = self->hub, .daemon = &self->daemon, .redis = &self->redis
	};
	return tc_client_send(&self->listener, json_pack("{s:s}", "op", "lead"), -1, &problem);
}

int tc_member_run(const char *name)
{
	static struct member self;

	self.name = name;
	if (start(&self) < 0)
		return EXIT_FAILURE;
	while (take_turn(&self))
		continue;
	return EXIT_SUCCESS;
}
