#include "hub/membership.h"

#include <inttypes.h>
#include <stdlib.h>
#include <sys/random.h>

#include "command/shorthand.h"
#include "daemon/base/json_time.h"
#include "text/moment.h"

bool tc_position_before(struct tc_position a, struct tc_position b)
{
	return a.era < b.era || (a.era == b.era && tc_before(a.wall, b.wall));
}

json_t *tc_position_encode(struct tc_position position)
{
	return json_sprintf("%010" PRId64 " %012" PRId64 " %09" PRId64, position.era,
			    position.wall.sec - TC_FIRST_SECOND, position.wall.nsec);
}

struct tc_position tc_position_decode(const json_t *text)
{
	char *at = json_is_string(text) ? (char *)json_string_value(text) : "";
	struct tc_position position = { .era = strtoll(at, &at, 10) };

	position.wall.sec =
		(int64_t)(strtoull(at, &at, 10) % (uint64_t)TC_NEVER.sec) + TC_FIRST_SECOND;
	position.wall.nsec = (int64_t)(strtoull(at, &at, 10) % TC_NSEC);
	return position;
}

tc_time tc_time_at(const json_t *object, const char *key)
{
	const char *text = tc_text_or(object, key, NULL);
	struct tc_problem ignored;
	tc_time time = TC_NEVER;

	if (text)
		tc_moment_parse(text, TC_ZERO, &time, &ignored);
	return time;
}

json_t *tc_random_id(void)
{
	uint64_t id;

	if (getrandom(&id, sizeof(id), 0) != sizeof(id))
		abort();
	return json_sprintf("%016" PRIx64, id);
}

json_t *tc_membership_sign(const json_t *hub, json_t *more)
{
	json_t *arguments = json_pack("{s:s,s:s}", "member", tc_text_at(hub, "member"), "clock",
				      tc_text_at(json_object_get(hub, "origin"), "id"));

	json_object_update_new(arguments, more);
	return arguments;
}

json_t *tc_members_present(json_t *members)
{
	json_t *present = json_object(), *host;
	const char *id;

	json_object_foreach(members, id, host)
		if (json_string_length(host))
			json_object_set(present, id, host);
	return present;
}

void tc_membership_update(json_t *hub, json_t *described)
{
	json_t *mode = json_object_get(described, "mode");
	json_t *members = json_object_get(described, "members");

	if (members)
		json_object_set_new(hub, "members", tc_members_present(members));
	json_object_set(hub, "mode_changes", json_object_get(mode, "changes"));
	json_object_set_new(hub, "shown",
			    json_pack("{s:s,s:O?,s:s}", "mode", tc_text_at(mode, "mode"), "until",
				      json_object_get(mode, "until"), "start",
				      tc_text_at(json_object_get(hub, "origin"), "start")));
}

static json_t *first_membership(json_t *about, const char *member, json_t *described)
{
	const struct tc_position position =
		tc_position_decode(json_object_get(described, "position"));
	json_t *hub = json_pack("{s:i,s:s,s:s,s:s,s:O?,s:I,s:o}", "version", TC_MEMBERSHIP_VERSION,
				"url", tc_text_at(about, "url"), "host",
				tc_text_at(json_object_get(described, "members"), member), "member",
				member, "origin", json_object_get(described, "origin"), "era",
				(json_int_t)position.era, "now", tc_json_time(position.wall));

	tc_membership_update(hub, described);
	return hub;
}

json_t *tc_membership_join(const char *name, json_t *about, struct tc_problem *problem)
{
	struct tc_redis redis = { .url = tc_text_at(about, "url"), .name = name };
	json_t *origin = json_object_get(about, "origin"), *member = tc_random_id();
	const struct tc_position start = { 0, tc_time_at(origin, "start") };

	json_object_set_new(origin, "id", tc_random_id());
	json_t *described = tc_redis_call(
		&redis, "join",
		json_pack("{s:O,s:s,s:O,s:o,s:{s:i,s:s,s:O?}}", "member", member, "host",
			  tc_text_at(about, "host"), "origin", origin, "position",
			  tc_position_encode(start), "mode", "changes", 0, "mode",
			  tc_text_at(origin, "mode"), "until", json_object_get(origin, "until")),
		NULL, problem);
	json_t *hub =
		described ? first_membership(about, json_string_value(member), described) : NULL;

	json_decref(described);
	json_decref(member);
	tc_redis_close(&redis);
	return hub;
}

int tc_membership_remove(json_t *hub, struct tc_redis *redis, const char *member,
			 struct tc_problem *problem)
{
	json_t *result = tc_redis_call(
		redis, "leave", tc_membership_sign(hub, json_pack("{s:s}", "leaver", member)), NULL,
		problem);
	int rc = result ? 0 : -1;

	json_decref(result);
	return rc;
}

int tc_membership_check(const json_t *hub, const char *name, struct tc_problem *problem)
{
	if (json_object_get(json_object_get(hub, "members"), tc_text_at(hub, "member")))
		return 0;
	return tc_problem_set(
		problem, TC_FAILED,
		"%s has been dropped from clock '%s'; to join again, 'tcctl delete' the "
		"clock here and create it anew",
		tc_text_at(hub, "host"), name);
}
