#include "daemon/serve/report.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "daemon/move/automatic.h"
#include "daemon/serve/jobs.h"
#include "daemon/store/page_writer.h"
#include "daemon/store/store.h"
#include "daemon/watch/quiet.h"
#include "text/moment.h"
#include "text/printable.h"

json_t *tc_report_time(tc_time wall)
{
	return tc_in_calendar(wall) ? json_string(tc_moment_format(wall).text) : json_null();
}

json_t *tc_report_span(tc_time span)
{
	return json_string(tc_equal(span, TC_NEVER) ? "all" : tc_span_format(span).text);
}

json_t *tc_report_now(void)
{
	tc_time now = tc_page_writer_now().at[TC_WALL];

	return json_pack("{s:o,s:I,s:O*}", "now", tc_report_time(now), "unix", (json_int_t)now.sec,
			 "stripe", tc_store.state.settings.leader);
}

static const char *status(void)
{
	if (tc_jobs_pending())
		return "advancing";
	return *tc_store.state.stripe_status ? tc_store.state.stripe_status : "ready";
}

json_t *tc_report_clock(void)
{
	const struct tc_state *state = &tc_store.state;
	const struct tc_settings *settings = &state->settings;
	const struct tc_motion *motion = &state->motion;
	json_t *clock = json_pack("{s:s}", "name", tc_store.name);

	json_object_update_new(clock, tc_report_now());
	json_object_update_new(
		clock,
		json_pack("{s:s,s:s,s:i,s:f,s:o,s:o}", "mode", tc_mode_name(motion->mode), "status",
			  status(), "pid", (int)getpid(), "rate",
			  motion->mode == TC_MODE_RUNNING ? motion->rate : 0.0, "until",
			  tc_report_time(motion->mode == TC_MODE_AUTO ? motion->until : TC_NEVER),
			  "target", tc_report_time(tc_jobs_target())));
	json_object_update_new(clock, json_pack("{s:o,s:I,s:o,s:o,s:o}", "start",
						tc_report_time(settings->at), "created",
						(json_int_t)state->created, "grace",
						tc_report_span(settings->grace), "settle",
						tc_report_span(settings->settle), "warn_after",
						tc_report_span(settings->warn_after)));
	json_object_update_new(clock, json_pack("{s:o,s:o,s:s}", "reply_wait",
						tc_report_span(settings->reply_wait), "lag",
						tc_report_span(settings->lag), "coalescing",
						tc_coalescing_format(settings->coalescing).text));
	json_object_update_new(clock,
			       json_pack("{s:b,s:b,s:b,s:b}", "share", settings->share, "private",
					 settings->is_private, "file_times", settings->file_times,
					 "live_tls", settings->live_tls));
	json_object_update_new(clock, json_pack("{s:I,s:I,s:I,s:I}", "advances",
						(json_int_t)state->advances, "stops",
						(json_int_t)state->stops, "wakeups",
						(json_int_t)state->wakeups, "processes",
						(json_int_t)tc_process_count));
	return clock;
}

static json_t *printable(const char *text)
{
	char safe[4 * sizeof(((struct tc_member *)0)->program)];

	return json_string(tc_printable(text, safe, sizeof(safe)));
}

json_t *tc_report_member(uint32_t id)
{
	const struct tc_member *entry = &tc_store.table->members[id % TC_MEMBERS];
	const struct tc_known_member *member = tc_member_known(id);
	char program[sizeof(entry->program)] = { 0 };

	memcpy(program, entry->program, sizeof(program) - 1);
	return json_pack("{s:i,s:o}", "pid",
			 member && member->process ? member->process->pid : entry->pid, "program",
			 printable(program));
}

json_t *tc_report_waiter(const struct tc_waiter *waiter)
{
	const struct tc_known_member *member = tc_member_known(waiter->owner);
	const struct tc_task *task =
		member && member->process && member->foreign
			? tc_process_task(member->process, waiter->notice.tid, true)
			: NULL;
	json_t *process = tc_report_member(waiter->owner);
	json_t *json = json_pack("{s:O,s:i,s:O,s:o}", "pid", json_object_get(process, "pid"), "tid",
				 task ? task->tid : waiter->notice.tid, "program",
				 json_object_get(process, "program"), "call",
				 printable(waiter->notice.call));

	json_decref(process);
	return json;
}

/* Those whose monotonic time grace has moved past the clock's. */
static json_t *report_drift(void)
{
	json_t *list = json_array();

	for (uint32_t i = 0; i < tc_pool_end(&tc_store.table->member_pool); i++) {
		const struct tc_member *entry = &tc_store.table->members[i];
		uint32_t id = entry->id;
		int64_t skew = entry->skew;

		if (skew <= 0 || entry->state != TC_MEMBER_ATTACHED || !tc_member_known(id))
			continue;

		json_t *process = tc_report_member(id);
		json_object_set_new(process, "drift", tc_report_span(tc_nanos(skew)));
		json_array_append_new(list, process);
	}
	return list;
}

/* Who has been keeping an advance, or auto mode, from going on. */
static json_t *report_busy(void)
{
	tc_time since = tc_jobs_pending() ? tc_jobs_busy_since() : tc_automatic_busy_since();
	json_t *who = tc_before(tc_add(since, tc_millis(50)), tc_real_now())
			      ? tc_quiet_describe_busy()
			      : NULL;

	return who ? who : json_null();
}

struct sleeper {
	const struct tc_waiter *waiter;
	tc_time due;
};

/* Counts them, and fills in the list if there is one. */
static size_t list_sleepers(struct sleeper *list)
{
	struct tc_timeline now = tc_page_writer_now();
	size_t count = 0;

	TC_EACH_WAITER(waiter) {
		tc_time due = tc_waiter_due(waiter, &now);

		if (!tc_waiter_pending(waiter) || !tc_in_calendar(due))
			continue;
		if (list)
			list[count] = (struct sleeper){ waiter, due };
		count++;
	}
	return count;
}

size_t tc_report_sleeper_count(void)
{
	return list_sleepers(NULL);
}

static int sooner(const void *a, const void *b)
{
	const struct sleeper *first = a, *second = b;

	return tc_before(second->due, first->due) - tc_before(first->due, second->due);
}

static json_t *report_sleeper(size_t index, void *list)
{
	const struct sleeper *sleeper = (struct sleeper *)list + index;
	json_t *json = tc_report_waiter(sleeper->waiter);

	json_object_set_new(json, "deadline", tc_report_time(sleeper->due));
	return json;
}

void tc_report_status(struct tc_connection *connection)
{
	static struct sleeper list[TC_SLOTS];
	size_t count = list_sleepers(list);
	json_t *clock = tc_report_clock();

	qsort(list, count, sizeof(*list), sooner);
	json_object_update_new(
		clock, json_pack("{s:o,s:o}", "busy", report_busy(), "drifting", report_drift()));
	tc_connection_reply_with(connection, clock, "sleepers", count, report_sleeper, list);
}
