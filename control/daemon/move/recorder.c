#include "daemon/move/recorder.h"

#include <string.h>

#include "protocol/protocol.h"

/* Whoever keeps a stop from ending for this long holds the clock up, and is charged for that in
 * place of those who were woken. */
#define HOLD tc_millis(10)

static void add(struct tc_recorder *recorder, const struct tc_record *record)
{
	tc_recording_add(&recorder->costs, record);
	for (size_t i = 0; i < recorder->others.count; i++)
		tc_recording_add(recorder->others.at[i], record);
}

static void charge(struct tc_recorder *recorder, tc_time real)
{
	int64_t nanos = tc_to_nanos(tc_until(recorder->charged_until, real));

	tc_recording_charge(&recorder->costs, nanos);
	for (size_t i = 0; i < recorder->others.count; i++)
		tc_recording_charge(recorder->others.at[i], nanos);
	recorder->charged_until = real;
}

void tc_recorder_begin(struct tc_recorder *recorder)
{
	tc_recording_clear(&recorder->costs);
	recorder->charged_until = tc_real_now();
}

void tc_recorder_end(struct tc_recorder *recorder)
{
	charge(recorder, tc_real_now());
	recorder->is_busy = false;
}

static struct tc_program program_of(const struct tc_members *members, uint32_t id)
{
	const struct tc_member *entry = tc_member_entry(members, id);
	struct tc_program program = { .pid = tc_member_pid(members, id) };

	memccpy(program.name, entry->program, '\0', sizeof(program.name) - 1);
	return program;
}

void tc_recorder_wake(struct tc_recorder *recorder, const struct tc_waiter *waiter, tc_time wall)
{
	bool coalesced = tc_positive(waiter->schedule.planned_step);

	add(recorder,
	    &(struct tc_record){ .program = program_of(waiter->set->members, waiter->owner),
				 .kind = coalesced ? TC_WOKEN_COALESCED : TC_WOKEN_EXACTLY,
				 .span = { coalesced ? tc_min(waiter->schedule.due, wall) : wall,
					   wall, .count = 1 },
				 .cost_follows = true });
}

/* By the name that its wake-ups have, if it is on the clock. The kernel's is shorter. */
static struct tc_program busy_program(const struct tc_quiet *quiet, json_t *who)
{
	const struct tc_members *members = quiet->waiters->members;
	struct tc_program program = { .pid = (pid_t)json_integer_value(
					      json_object_get(who, "pid")) };
	const struct tc_process *process = tc_process_find(
		members->processes, quiet->awaits_reply ? program.pid : quiet->busy_pid);

	if (process && process->first_member)
		return program_of(members, members->known.at[process->first_member - 1].id);
	memccpy(program.name, json_string_value(json_object_get(who, "program")), '\0',
		sizeof(program.name) - 1);
	return program;
}

/* Charges the time since the last sample to whoever is busy now. */
static void sample(struct tc_recorder *recorder, struct tc_quiet *quiet, tc_time real)
{
	json_t *who = quiet->settling || quiet->woken.count ? NULL : tc_quiet_describe_busy(quiet);
	tc_time since = tc_max(recorder->last_sample, recorder->charged_until);

	recorder->last_sample = real;
	if (!who)
		return;

	tc_time wall = tc_page_writer_now(quiet->waiters->page).at[TC_WALL];
	struct tc_program program = busy_program(quiet, who);
	bool goes_on = memcmp(&program, &recorder->holder, sizeof(program)) == 0;

	charge(recorder, since);
	add(recorder,
	    &(struct tc_record){ .program = program,
				 .kind = TC_HELD_UP,
				 .span = { goes_on ? recorder->held_at : wall, wall, !goes_on,
					   tc_to_nanos(tc_until(since, real)) },
				 .peer = json_string_value(json_object_get(who, "peer")) });
	recorder->charged_until = real;
	recorder->holder = program;
	recorder->held_at = wall;
	json_decref(who);
}

bool tc_recorder_probed(struct tc_recorder *recorder, struct tc_quiet *quiet, bool is_quiet)
{
	tc_time real = tc_real_now();

	if (is_quiet) {
		charge(recorder, real);
	} else if (!recorder->is_busy) {
		recorder->last_sample = real;
		recorder->holder = (struct tc_program){ 0 };
	} else if (tc_before(tc_add(recorder->last_sample, HOLD), real)) {
		sample(recorder, quiet, real);
	}
	recorder->is_busy = !is_quiet;
	return is_quiet;
}

json_t *tc_recorder_costs(struct tc_recorder *recorder)
{
	return tc_recording_report(&recorder->costs, TC_COSTS_MAX);
}
