#include "hub/redis.h"

#include <errno.h>
#include <hiredis.h>
#include <stdlib.h>
#include <string.h>

#include "command/shorthand.h"
#include "hub/stub/url.h"

#define KEY "testclock:{%s}"
#define TIMEOUT ((struct timeval){ .tv_sec = 2 })

extern const char tc_hub_script[];
__asm__(".pushsection .rodata\n"
	".globl tc_hub_script\n"
	"tc_hub_script:\n"
	".incbin \"control/hub/clock.lua\"\n"
	".byte 0\n"
	".popsection");

void tc_redis_close(struct tc_redis *redis)
{
	redisFree(redis->context);
	redis->context = NULL;
}

static void fail(struct tc_redis *redis, bool was_refused, const char *why,
		 struct tc_problem *problem)
{
	const char *password = tc_variable(TC_HUB_PASSWORD_VARIABLE);
	bool is_about_password = tc_starts_with(why, "NOAUTH") || tc_starts_with(why, "WRONGPASS");

	/* Redis repeats the arguments of a command that it does not know. */
	if (password && (is_about_password || strstr(why, "AUTH") || strstr(why, password)))
		why = "the password was not accepted";
	tc_problem_set(problem, TC_FAILED, "cannot %s the hub at %s: %s%s",
		       was_refused ? "use" : "reach", redis->url, why,
		       is_about_password ? "; the password goes in " TC_HUB_PASSWORD_VARIABLE : "");
	redis->was_refused = was_refused;
	tc_redis_close(redis);
}

static redisReply *next_reply(struct tc_redis *redis, struct tc_problem *problem)
{
	redisReply *reply = NULL;

	if (!redis->context)
		return NULL;
	if (redisGetReply(redis->context, (void **)&reply) != REDIS_OK) {
		bool timed_out = errno == EAGAIN && redis->context->err != REDIS_ERR_EOF;

		fail(redis, false, timed_out ? "it does not answer" : redis->context->errstr,
		     problem);
		return NULL;
	}
	if (reply->type != REDIS_REPLY_ERROR)
		return reply;
	fail(redis,
	     !tc_starts_with(reply->str, "LOADING") && !tc_starts_with(reply->str, "NOSCRIPT") &&
		     !tc_starts_with(reply->str, "BUSY"),
	     reply->str, problem);
	freeReplyObject(reply);
	return NULL;
}

static int skip_replies(struct tc_redis *redis, int count, struct tc_problem *problem)
{
	while (count-- > 0)
		freeReplyObject(next_reply(redis, problem));
	return redis->context ? 0 : -1;
}

static int log_in(struct tc_redis *redis, const struct tc_hub_url *url, struct tc_problem *problem)
{
	const char *password = tc_variable(TC_HUB_PASSWORD_VARIABLE);

	if (password)
		redisAppendCommand(redis->context, "AUTH %s %s", *url->user ? url->user : "default",
				   password);
	if (url->database)
		redisAppendCommand(redis->context, "SELECT %d", url->database);
	return skip_replies(redis, (password != NULL) + (url->database != 0), problem);
}

static int open_connection(struct tc_redis *redis, struct tc_problem *problem)
{
	struct tc_hub_url url;

	tc_redis_close(redis);
	redis->was_refused = tc_hub_url_parse(redis->url, &url, problem) < 0;
	if (redis->was_refused)
		return -1;
	redis->context = *url.path ? redisConnectUnixWithTimeout(url.path, TIMEOUT)
				   : redisConnectWithTimeout(url.host, url.port, TIMEOUT);
	if (redis->context && !redis->context->err &&
	    redisSetTimeout(redis->context, TIMEOUT) == REDIS_OK)
		return log_in(redis, &url, problem);
	fail(redis, false, redis->context ? redis->context->errstr : "out of memory", problem);
	return -1;
}

int tc_redis_connect(struct tc_redis *redis, struct tc_problem *problem)
{
	if (open_connection(redis, problem) < 0)
		return -1;
	redisAppendCommand(redis->context, "SCRIPT LOAD %s", tc_hub_script);

	redisReply *reply = next_reply(redis, problem);
	if (!reply)
		return -1;
	snprintf(redis->script, sizeof(redis->script), "%s", reply->str ? reply->str : "");
	freeReplyObject(reply);
	return 0;
}

void tc_redis_send(struct tc_redis *redis, const char *call, json_t *arguments,
		   const json_t *message)
{
	char *first = json_dumps(arguments, JSON_COMPACT);
	char *second = json_dumps(message, JSON_COMPACT);

	if (redis->context)
		redisAppendCommand(redis->context, "EVALSHA %s 1 " KEY " %s %s %s", redis->script,
				   redis->name, call, first ? first : "", second ? second : "");
	free(first);
	free(second);
	json_decref(arguments);
}

void tc_redis_send_wait(struct tc_redis *redis, const char *job)
{
	if (redis->context)
		redisAppendCommand(redis->context, "BLPOP " KEY ":job:%s:bell 0.25", redis->name,
				   job);
}

json_t *tc_redis_result(struct tc_redis *redis, struct tc_problem *problem)
{
	redisReply *reply = next_reply(redis, problem);

	if (!reply)
		return NULL;

	json_t *result = reply->type == REDIS_REPLY_STRING
				 ? json_loadb(reply->str, reply->len, 0, NULL)
				 : json_object();
	freeReplyObject(reply);
	if (json_is_object(result) && !json_object_get(result, "error"))
		return result;
	fail(redis, true, tc_text_or(result, "error", "its answer makes no sense"), problem);
	json_decref(result);
	return NULL;
}

json_t *tc_redis_call(struct tc_redis *redis, const char *call, json_t *arguments,
		      const json_t *message, struct tc_problem *problem)
{
	if (!redis->context)
		tc_redis_connect(redis, problem);
	tc_redis_send(redis, call, arguments, message);
	return tc_redis_result(redis, problem);
}

int tc_redis_subscribe(struct tc_redis *redis, const char *clock, const char *member,
		       struct tc_problem *problem)
{
	if (open_connection(redis, problem) < 0)
		return -1;
	redisAppendCommand(redis->context, "SUBSCRIBE testclock:%s testclock:%s", clock, member);
	return skip_replies(redis, 2, problem);
}

int tc_redis_fd(const struct tc_redis *redis)
{
	return redis->context ? redis->context->fd : -1;
}

void tc_redis_receive(struct tc_redis *redis)
{
	if (redis->context && redisBufferRead(redis->context) != REDIS_OK)
		tc_redis_close(redis);
}

json_t *tc_redis_message(struct tc_redis *redis)
{
	json_t *message = NULL;

	while (redis->context && !message) {
		redisReply *reply = NULL;

		if (redisGetReplyFromReader(redis->context, (void **)&reply) != REDIS_OK)
			tc_redis_close(redis);
		if (!reply)
			break;
		if (reply->elements == 3 && reply->element[2]->str)
			message =
				json_loadb(reply->element[2]->str, reply->element[2]->len, 0, NULL);
		freeReplyObject(reply);
	}
	return message;
}
