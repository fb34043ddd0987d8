#include "command/costs.h"

#include "clock/instant.h"
#include "command/shorthand.h"
#include "protocol/protocol.h"

static bool is_same_lane(json_t *one, json_t *other)
{
	return tc_number_at(one, "pid") == tc_number_at(other, "pid") &&
	       tc_text_is(one, "program", tc_text_at(other, "program")) &&
	       tc_text_is(one, "host", tc_text_at(other, "host"));
}

static void add_to(json_t *sum, json_t *lane)
{
	static const char *const keys[] = { "real_seconds", "held_seconds" };

	tc_set_number(sum, "wakeups", tc_number_at(sum, "wakeups") + tc_number_at(lane, "wakeups"));
	for (size_t i = 0; i < TC_LENGTH(keys); i++)
		json_object_set_new(
			sum, keys[i],
			json_real(tc_real_at(sum, keys[i]) + tc_real_at(lane, keys[i])));
	json_object_update_missing(sum, lane);
}

static void add_lane(json_t *costs, json_t *lane)
{
	json_t *sum = json_copy(lane), *known;
	size_t i;

	json_array_foreach(costs, i, known) {
		if (is_same_lane(known, lane)) {
			add_to(sum, known);
			json_array_remove(costs, i);
			break;
		}
	}
	json_array_foreach(costs, i, known)
		if (tc_real_at(known, "real_seconds") < tc_real_at(sum, "real_seconds"))
			break;
	json_array_insert_new(costs, i, sum);
}

void tc_costs_add(json_t *costs, json_t *more)
{
	json_t *lane;
	size_t i;

	json_array_foreach(more, i, lane)
		add_lane(costs, lane);
	while (json_array_size(costs) > TC_COSTS_MAX)
		json_array_remove(costs, TC_COSTS_MAX);
}
