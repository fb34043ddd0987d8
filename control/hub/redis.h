/* redis.h - a connection to a hub's Redis, and calls of clock.lua. Every wait has a limit. */
#ifndef TC_HUB_REDIS_H
#define TC_HUB_REDIS_H

#include <jansson.h>
#include <stdbool.h>

#include "text/problem.h"

struct tc_redis {
	const char *url, *name;	      /* of the hub, and of the clock; the caller sets these */
	struct redisContext *context; /* NULL while it is not connected */
	char script[48];	      /* its digest */
	bool was_refused;	      /* the last failure is one that trying again will not mend */
};

/* A failure of any function closes the connection, and comes with a problem. */
int tc_redis_connect(struct tc_redis *redis, struct tc_problem *problem);
void tc_redis_close(struct tc_redis *redis);

/* Each queues a command, to be sent when a result is next asked for. The first takes the reference;
 * `message` may be NULL. The second waits a moment for a job's bell, and its result is empty. */
void tc_redis_send(struct tc_redis *redis, const char *call, json_t *arguments,
		   const json_t *message);
void tc_redis_send_wait(struct tc_redis *redis, const char *job);

/* The result of the oldest command, or NULL. */
json_t *tc_redis_result(struct tc_redis *redis, struct tc_problem *problem);

/* Connects if need be, sends, and gives the result. */
json_t *tc_redis_call(struct tc_redis *redis, const char *call, json_t *arguments,
		      const json_t *message, struct tc_problem *problem);

/* Connects, for nothing but what is told to a clock and to one of its members. */
int tc_redis_subscribe(struct tc_redis *redis, const char *clock, const char *member,
		       struct tc_problem *problem);

/* Its descriptor, or -1. Once that can be read, tc_redis_receive() takes in what has come. */
int tc_redis_fd(const struct tc_redis *redis);
void tc_redis_receive(struct tc_redis *redis);

/* The next message that has been taken in, or NULL. */
json_t *tc_redis_message(struct tc_redis *redis);

#endif
