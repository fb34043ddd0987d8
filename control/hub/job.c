#include "hub/job.h"

#include <poll.h>
#include <stdlib.h>

#include "clock/buffer.h"
#include "clock/sys.h"
#include "command/interrupt.h"
#include "command/shorthand.h"
#include "daemon/base/array.h"
#include "text/duration.h"

#define BETWEEN_ATTEMPTS tc_millis(50)

void tc_job_begin(struct tc_hub_job *job)
{
	job->id = tc_random_id();
	job->answers = json_object();
}

bool tc_job_pause(struct tc_hub_job *job, tc_time span)
{
	struct pollfd cancel = { job->client ? job->client->fd : -1, POLLIN, 0 };
	struct timespec limit = tc_to_timespec(span);

	if (job->is_ending)
		nanosleep(&limit, NULL);
	else if (tc_interrupted() || ppoll(&cancel, 1, &limit, NULL) > 0 || tc_interrupted())
		job->was_cancelled = true;
	return job->is_ending || !job->was_cancelled;
}

static json_t *signed_by(const struct tc_hub_job *job, json_t *more)
{
	json_t *arguments = tc_membership_sign(job->hub, more);

	json_object_set(arguments, "job", job->id);
	return arguments;
}

static enum tc_turn after_failure(const struct tc_hub_job *job)
{
	return job->redis.was_refused ? TC_GAVE_UP : TC_DISTURBED;
}

/* After a restart, Redis knows neither the clock nor us until our heartbeat has come. */
static enum tc_turn take_in(struct tc_hub_job *job, json_t *described)
{
	if (!described)
		return after_failure(job);
	if (!json_object_get(json_object_get(described, "members"),
			     tc_text_at(job->hub, "member"))) {
		tc_problem_set(&job->problem, TC_FAILED, "the hub at %s has lost clock '%s'",
			       job->redis.url, job->redis.name);
		return TC_DISTURBED;
	}
	tc_membership_update(job->hub, described);
	json_decref(job->roster);
	job->roster = json_incref(json_object_get(described, "roster"));
	job->position = tc_position_decode(json_object_get(described, "position"));
	job->locked = tc_flag_at(described, "held");
	job->has_keys |= json_object_get(described, "held") != NULL;
	return tc_membership_check(job->hub, job->redis.name, &job->problem) < 0 ? TC_GAVE_UP
										 : TC_WENT_WELL;
}

enum tc_turn tc_job_ask(struct tc_hub_job *job, const char *call, json_t *arguments)
{
	const tc_time limit = tc_add(tc_real_now(), job->patience);
	enum tc_turn turn = TC_DISTURBED;

	while (turn == TC_DISTURBED) {
		json_t *described =
			tc_redis_call(&job->redis, call, signed_by(job, json_incref(arguments)),
				      NULL, &job->problem);

		turn = take_in(job, described);
		json_decref(described);
		if (turn == TC_DISTURBED && tc_before(limit, tc_real_now()))
			turn = TC_GAVE_UP;
		else if (turn == TC_DISTURBED && !tc_job_pause(job, BETWEEN_ATTEMPTS))
			turn = TC_CANCELLED;
	}
	json_decref(arguments);
	return turn;
}

enum tc_turn tc_job_open(struct tc_hub_job *job)
{
	return tc_job_ask(job, "look", NULL);
}

enum tc_turn tc_job_lock(struct tc_hub_job *job, tc_time limit)
{
	enum tc_turn turn;

	job->others_wait = false;
	while ((turn = tc_job_ask(job, "lock", NULL)) == TC_WENT_WELL && !job->locked) {
		if (!tc_job_pause(job, TC_ZERO))
			return TC_CANCELLED;
		if (tc_before(limit, tc_real_now())) {
			tc_problem_set(&job->problem, TC_TIMED_OUT, "the clock is still advancing");
			return TC_GAVE_UP;
		}
		tc_redis_send_wait(&job->redis, json_string_value(job->id));
		json_decref(tc_redis_result(&job->redis, &job->problem));
	}
	return turn;
}

/* If this fails, the lease runs out. */
void tc_job_unlock(struct tc_hub_job *job)
{
	struct tc_problem ignored;

	tc_redis_send(&job->redis, "unlock", signed_by(job, NULL), NULL);
	json_decref(tc_redis_result(&job->redis, &ignored));
	job->locked = job->has_keys = false;
}

const char *tc_job_host(const struct tc_hub_job *job, const char *member)
{
	return tc_text_at(json_object_get(job->hub, "members"), member);
}

/* One that only waits to wake its programs has the answer null. */
static void take_answers(struct tc_hub_job *job, json_t *collected)
{
	const char *member;
	json_t *text;

	json_object_foreach(collected, member, text) {
		if (!*tc_job_host(job, member) ||
		    json_is_object(json_object_get(job->answers, member)))
			continue;

		json_t *answer =
			json_loadb(json_string_value(text), json_string_length(text), 0, NULL);
		json_object_set_new(job->answers, member, answer ? answer : json_null());
	}
}

/* All three commands take one round trip. */
static enum tc_turn exchange(struct tc_hub_job *job, json_t *order)
{
	json_t *arguments = json_pack(
		"{s:I,s:O,s:b,s:O*,s:o*}", "round", (json_int_t)job->round, "roster", job->roster,
		"locked", job->locked, "due", json_object_get(order, "due"), "position",
		json_object_get(order, "to") ? tc_position_encode(job->position) : NULL);

	tc_redis_send(&job->redis, "order", signed_by(job, arguments), order);
	tc_redis_send_wait(&job->redis, json_string_value(job->id));
	tc_redis_send(&job->redis, "collect", signed_by(job, NULL), NULL);

	json_t *sent = tc_redis_result(&job->redis, &job->problem);
	json_decref(tc_redis_result(&job->redis, &job->problem));
	json_t *collected = tc_redis_result(&job->redis, &job->problem);
	enum tc_turn turn = !collected			    ? after_failure(job)
			    : tc_flag_at(sent, "disturbed") ? TC_DISTURBED
							    : TC_WENT_WELL;

	job->others_wait = tc_flag_at(sent, "others_wait");
	if (turn == TC_WENT_WELL)
		take_answers(job, collected);
	json_decref(sent);
	json_decref(collected);
	return turn;
}

/* Lists those that keep the round from its end, and returns how many they are. */
static size_t list_silent(const struct tc_hub_job *job, struct tc_buffer *names, const char **first)
{
	json_t *members = json_object_get(job->hub, "members"), *host;
	const bool all_were_heard = json_object_size(job->answers) == json_object_size(members);
	const char *member;
	size_t count = 0;

	json_object_foreach(members, member, host) {
		json_t *answer = json_object_get(job->answers, member);

		if (all_were_heard ? json_is_object(answer) : answer != NULL)
			continue;
		if (count++ == 0)
			*first = json_string_value(host);
		else
			tc_buffer_add(names, ", ");
		tc_buffer_add(names, json_string_value(host));
	}
	return count;
}

/* Returns TC_DISTURBED while it is worth waiting. */
static enum tc_turn check_for_silence(struct tc_hub_job *job, tc_time began)
{
	char text[400];
	struct tc_buffer names = tc_buffer_in(text, sizeof(text));
	const char *first = "";
	size_t count = list_silent(job, &names, &first);

	if (count == 0)
		return TC_WENT_WELL;
	if (!tc_job_pause(job, TC_ZERO) || (job->yields && job->others_wait))
		return TC_CANCELLED;
	if (tc_before(tc_real_now(), tc_add(began, job->patience)))
		return TC_DISTURBED;
	tc_problem_set(&job->problem, TC_FAILED,
		       "%s %s not answered for %s; 'tcctl drop -c %s %s' goes on without it", text,
		       count > 1 ? "have" : "has", tc_span_format(job->patience).text,
		       job->redis.name, first);
	return TC_GAVE_UP;
}

static enum tc_turn check_answers(struct tc_hub_job *job)
{
	const char *member;
	json_t *answer;

	json_object_foreach(job->answers, member, answer) {
		if (!json_object_get(answer, "error"))
			continue;
		tc_problem_set(&job->problem, TC_FAILED, "on %s, %s", tc_job_host(job, member),
			       tc_text_at(answer, "error"));
		return TC_GAVE_UP;
	}
	job->heard = job->round;
	return TC_WENT_WELL;
}

enum tc_turn tc_job_round(struct tc_hub_job *job, json_t *order)
{
	const tc_time began = tc_real_now();
	enum tc_turn turn;

	json_object_clear(job->answers);
	job->has_keys = true;
	json_object_set(order, "job", job->id);
	tc_set_number(order, "round", ++job->round);
	tc_set_number(order, "heard", job->heard);
	if (json_object_get(order, "to")) {
		job->position.wall = tc_time_at(order, "to");
		tc_set_number(order, "era", job->position.era);
	}
	while ((turn = exchange(job, order)) == TC_WENT_WELL &&
	       (turn = check_for_silence(job, began)) == TC_DISTURBED)
		continue;
	json_decref(order);
	return turn == TC_WENT_WELL ? check_answers(job) : turn;
}

enum tc_turn tc_job_poll(struct tc_hub_job *job, const char *what)
{
	enum tc_turn turn = job->roster ? TC_WENT_WELL : tc_job_open(job);

	while (turn == TC_WENT_WELL &&
	       (turn = tc_job_round(job, json_pack("{s:s}", "do", what))) == TC_DISTURBED)
		turn = tc_job_open(job);
	return turn;
}

json_t *tc_job_gather(const struct tc_hub_job *job, json_t *objects, const char *key)
{
	json_t *all = json_array(), *object, *item;
	const char *member;
	size_t i;

	json_object_foreach(objects, member, object)
		json_array_foreach(json_object_get(object, key), i, item) {
			tc_set_text(item, "host", tc_job_host(job, member));
			json_array_append(all, item);
		}
	return all;
}

int64_t tc_job_sum(const struct tc_hub_job *job, const char *key)
{
	const char *member;
	json_t *answer;
	int64_t sum = 0;

	json_object_foreach(job->answers, member, answer)
		sum += tc_number_at(answer, key);
	return sum;
}

void tc_job_event(struct tc_hub_job *job, json_t *event)
{
	struct tc_problem ignored;

	if (job->client)
		tc_client_send(job->client, event, -1, &ignored);
	else
		json_decref(event);
}

void tc_job_reply(struct tc_hub_job *job, json_t *reply)
{
	reply = tc_reply_for(reply, &job->problem);
	if (job->was_cancelled)
		tc_set_text(json_object_get(reply, "error"), "code", "interrupted");
	tc_job_event(job, reply);
	job->client = NULL;
}

void tc_list_sort(json_t *list, int (*compare)(const void *a, const void *b))
{
	const size_t count = json_array_size(list);
	json_t **items = tc_allocated(calloc(count + 1, sizeof(json_t *)));

	for (size_t i = 0; i < count; i++)
		items[i] = json_incref(json_array_get(list, i));
	qsort(items, count, sizeof(json_t *), compare);
	for (size_t i = 0; i < count; i++)
		json_array_set_new(list, i, items[i]);
	free(items);
}
