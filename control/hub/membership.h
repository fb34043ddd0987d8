/* membership.h - what a member knows of the clock that it shares. The daemon keeps it as the `hub`
 * object, so it outlasts both tcctl-hub and Redis. docs/protocol.md has its fields. */
#ifndef TC_HUB_MEMBERSHIP_H
#define TC_HUB_MEMBERSHIP_H

#include "clock/instant.h"
#include "hub/redis.h"

#define TC_MEMBERSHIP_VERSION 1

/* Where the clock stands. It only ever grows, since setting the clock back begins a new era. */
struct tc_position {
	int64_t era;
	tc_time wall;
};

bool tc_position_before(struct tc_position a, struct tc_position b);

/* As Redis has it: text that sorts in the same order. */
json_t *tc_position_encode(struct tc_position position);
struct tc_position tc_position_decode(const json_t *text);

/* A field that holds a time; TC_NEVER if it does not. */
tc_time tc_time_at(const json_t *object, const char *key);

/* A new name for a clock, a member or a job. */
json_t *tc_random_id(void);

/* Makes this host a member. `about` has its `url`, `host` and the `origin` for a new clock. Gives
 * the membership, with `now`; or NULL with a problem. */
json_t *tc_membership_join(const char *name, json_t *about, struct tc_problem *problem);

/* Takes a member out, whether it is this one or another. Returns 0, or -1 with a problem. */
int tc_membership_remove(json_t *hub, struct tc_redis *redis, const char *member,
			 struct tc_problem *problem);

/* The arguments of a call to Redis: `more`, whose reference it takes, and who is calling. */
json_t *tc_membership_sign(const json_t *hub, json_t *more);

/* Takes in the clock as Redis describes it. */
void tc_membership_update(json_t *hub, json_t *described);

/* Of a table of members, those that have not left. */
json_t *tc_members_present(json_t *members);

/* Returns 0; or -1 with a problem if this host has been dropped. */
int tc_membership_check(const json_t *hub, const char *name, struct tc_problem *problem);

#endif
