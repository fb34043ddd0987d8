#include "daemon/serve/report.h"

#include <stdlib.h>
#include <unistd.h>

#include "daemon/base/json_time.h"

json_t *tc_report_now(const struct tc_mover *mover)
{
	const struct tc_settings *settings = &mover->stepper.store->state.settings;
	tc_time now = tc_stepper_wall(&mover->stepper);
	json_t *json =
		json_pack("{s:o,s:I}", "now", tc_json_time(now), "unix", (json_int_t)now.sec);

	if (settings->leader)
		json_object_set(json, settings->leader_kind->key, settings->leader);
	return json;
}

const char *tc_report_readiness(const struct tc_mover *mover)
{
	const char *leaders = mover->stepper.store->state.leader_status;

	return tc_mover_is_changing(mover) ? "advancing" : *leaders ? leaders : "ready";
}

json_t *tc_report_clock(const struct tc_mover *mover)
{
	const struct tc_state *state = &mover->stepper.store->state;
	const struct tc_settings *settings = &state->settings;
	const struct tc_motion *motion = &state->motion;
	json_t *clock = json_pack("{s:s}", "name", mover->stepper.store->name);

	json_object_update_new(clock, tc_report_now(mover));
	json_object_update_new(
		clock,
		json_pack("{s:s,s:s,s:i,s:f,s:o,s:o}", "mode", tc_mode_name(motion->mode), "status",
			  tc_report_readiness(mover), "pid", (int)getpid(), "rate",
			  motion->mode == TC_MODE_RUNNING ? motion->rate : 0.0, "until",
			  tc_json_time(motion->mode == TC_MODE_AUTO ? motion->until : TC_NEVER),
			  "target",
			  tc_json_time(mover->advancing ? mover->advance.target : TC_NEVER)));
	json_object_update_new(clock, json_pack("{s:o,s:I,s:o,s:o,s:o}", "start",
						tc_json_time(settings->at), "created",
						(json_int_t)state->created, "grace",
						tc_json_span(settings->grace), "settle",
						tc_json_span(settings->settle), "warn_after",
						tc_json_span(settings->warn_after)));
	json_object_update_new(clock, json_pack("{s:o,s:o,s:s}", "reply_wait",
						tc_json_span(settings->reply_wait), "lag",
						tc_json_span(settings->lag), "coalescing",
						tc_coalescing_format(settings->coalescing).text));
	json_object_update_new(
		clock, json_pack("{s:b,s:b,s:b,s:b,s:b}", "share", settings->share, "private",
				 settings->is_private, "file_times", settings->file_times,
				 "live_tls", settings->live_tls, "settable", settings->settable));
	json_object_update_new(clock, json_pack("{s:I,s:I,s:I,s:I}", "advances",
						(json_int_t)state->advances, "stops",
						(json_int_t)state->stops, "wakeups",
						(json_int_t)state->wakeups, "processes",
						(json_int_t)mover->stepper.watch->processes.count));
	/* To the daemon it stays frozen, whatever mode a leader has it in. */
	if (settings->leader && settings->leader_kind->program)
		json_object_update_existing(clock, json_object_get(settings->leader, "shown"));
	return clock;
}

/* Those whose monotonic time grace has moved past the clock's. */
static json_t *report_drift(const struct tc_members *members)
{
	json_t *list = json_array();

	for (uint32_t i = 0; i < tc_pool_end(&members->store->table->member_pool); i++) {
		const struct tc_member *entry = &members->store->table->members[i];
		uint32_t id = entry->id;
		int64_t skew = entry->skew;

		if (skew <= 0 || entry->state != TC_MEMBER_ATTACHED ||
		    !tc_member_known(members, id))
			continue;

		json_t *process = tc_member_describe(members, id);
		json_object_set_new(process, "drift", tc_json_span(tc_nanos(skew)));
		json_array_append_new(list, process);
	}
	return list;
}

/* Who has been keeping an advance, or auto mode, from going on. */
static json_t *report_busy(const struct tc_mover *mover)
{
	tc_time since = tc_mover_busy_since(mover);
	json_t *who = tc_before(tc_add(since, tc_millis(50)), tc_real_now())
			      ? tc_quiet_describe_busy(&mover->stepper.watch->quiet)
			      : NULL;

	return who ? who : json_null();
}

struct sleeper {
	const struct tc_waiter *waiter;
	tc_time due;
};

/* Counts them, and fills in the list if there is one. */
static size_t list_sleepers(const struct tc_mover *mover, struct sleeper *list)
{
	struct tc_timeline now = tc_page_writer_now(mover->stepper.page);
	size_t count = 0;

	TC_EACH_WAITER(waiter, &mover->stepper.watch->waiters) {
		tc_time due = tc_waiter_due(waiter, &now);

		if (!tc_waiter_pending(waiter) || !tc_in_calendar(due))
			continue;
		if (list)
			list[count] = (struct sleeper){ waiter, due };
		count++;
	}
	return count;
}

size_t tc_report_sleeper_count(const struct tc_mover *mover)
{
	return list_sleepers(mover, NULL);
}

static int sooner(const void *a, const void *b)
{
	const struct sleeper *first = a, *second = b;

	return tc_before(second->due, first->due) - tc_before(first->due, second->due);
}

static json_t *report_sleeper(size_t index, void *list)
{
	const struct sleeper *sleeper = (struct sleeper *)list + index;
	json_t *json = tc_waiter_describe(sleeper->waiter);

	json_object_set_new(json, "deadline", tc_json_time(sleeper->due));
	return json;
}

void tc_report_status(const struct tc_mover *mover, struct tc_connection *connection)
{
	size_t most = mover->stepper.watch->waiters.by_slot.count;
	struct sleeper *list = tc_allocated(calloc(most + 1, sizeof(*list)));
	size_t count = list_sleepers(mover, list);
	json_t *clock = tc_report_clock(mover);

	qsort(list, count, sizeof(*list), sooner);
	json_object_update_new(clock, json_pack("{s:o,s:o}", "busy", report_busy(mover), "drifting",
						report_drift(&mover->stepper.watch->members)));
	tc_connection_reply_with(connection, clock, "sleepers", count, report_sleeper, list);
	free(list);
}
