#include "hub/drive.h"

#include "clock/sys.h"
#include "command/costs.h"
#include "command/shorthand.h"
#include "daemon/base/json_time.h"
#include "hub/traffic.h"
#include "text/moment.h"

/* All in real time. */
#define STALL tc_seconds(1) /* after which short waits may end, as on one machine */
#define SLOW tc_millis(100) /* after which rounds need not follow each other at once */
#define BETWEEN_LOOKS tc_millis(20)
#define BETWEEN_REPORTS tc_millis(100)
#define HEAD_START tc_millis(50) /* in auto mode, shorter work takes no time on the clock */
#define LONG_BUSY tc_seconds(5)	 /* and after this, time flows */
#define TO_END_A_FAILURE tc_millis(250)

struct drive {
	struct tc_hub_job *job;
	struct tc_traffic traffic;
	json_t *plan; /* what the daemons follow, once that is known */
	bool is_auto, is_quiet;
	tc_time from, target;
	tc_time next; /* the earliest deadline of all, as of the last round */
	tc_time last_stop;
	int64_t stops;
	tc_time began, last_progress, next_report; /* real */
};

static tc_time wall(const struct drive *drive)
{
	return drive->job->position.wall;
}

static tc_time since(tc_time real)
{
	return tc_sub(tc_real_now(), real);
}

/* Rounds */

static void pass_on_events(struct tc_hub_job *job)
{
	json_t *events = tc_job_gather(job, job->answers, "events"), *event;
	size_t i;

	json_array_foreach(events, i, event)
		tc_job_event(job, json_incref(event));
	json_decref(events);
}

static enum tc_turn play(struct drive *drive, json_t *order)
{
	struct tc_hub_job *job = drive->job;
	const char *member;
	json_t *answer;

	tc_set_text(order, "do", "step");
	json_object_update_missing_new(order, json_pack("{s:O*,s:O}", "plan", drive->plan, "inside",
							drive->traffic.inside));

	enum tc_turn turn = tc_job_round(job, order);
	if (turn != TC_WENT_WELL)
		return turn;
	pass_on_events(job);
	drive->is_quiet = tc_traffic_is_quiet(&drive->traffic, job->answers,
					      json_object_get(job->hub, "members"));
	drive->next = TC_NEVER;
	json_object_foreach(job->answers, member, answer)
		drive->next = tc_min(drive->next, tc_time_at(answer, "next"));
	return tc_job_pause(job, TC_ZERO) ? turn : TC_CANCELLED;
}

static enum tc_turn look(struct drive *drive)
{
	const tc_time waited = since(drive->last_progress);

	if (tc_before(SLOW, waited))
		tc_job_pause(drive->job, tc_min(tc_scale(waited, 0.02), BETWEEN_LOOKS));
	return play(drive, json_pack("{s:b}", "stalled",
				     !drive->is_auto && !drive->traffic.is_settling &&
					     tc_before(STALL, waited)));
}

/* An order to go to a time. Those that have a deadline by `due_by` wait there for the others. */
static json_t *order_to(const struct drive *drive, tc_time to, tc_time due_by)
{
	json_t *due = json_array(), *answer;
	const char *member;

	json_object_foreach(drive->job->answers, member, answer)
		if (!tc_before(due_by, tc_time_at(answer, "next")))
			json_array_append_new(due, json_string(member));
	return json_pack("{s:o,s:o}", "to", tc_json_time(to), "due", due);
}

static enum tc_turn stop_at(struct drive *drive, tc_time to, bool jump)
{
	json_t *order = order_to(drive, to, jump ? TC_NEVER : to);

	if (jump)
		json_object_set_new(order, "jump", json_true());
	/* After a disturbance the same stop may be ordered again. */
	drive->stops += !tc_before(to, drive->next) && !tc_equal(to, drive->last_stop);
	drive->last_stop = to;
	drive->last_progress = tc_real_now();
	return play(drive, order);
}

/* Takes the lock, and finishes any stop that an earlier job left half made. */
static enum tc_turn gather(struct drive *drive)
{
	struct tc_hub_job *job = drive->job;
	bool are_apart = false;
	const char *member;
	json_t *answer;

	tc_traffic_begin(&drive->traffic);
	enum tc_turn turn = tc_job_lock(job, TC_NEVER);
	drive->last_progress = tc_real_now();
	if (turn != TC_WENT_WELL || (turn = look(drive)) != TC_WENT_WELL)
		return turn;
	json_object_foreach(job->answers, member, answer) {
		struct tc_position own = { tc_number_at(answer, "era"), tc_time_at(answer, "now") };

		are_apart |= own.era != job->position.era || !tc_equal(own.wall, wall(drive));
		if (tc_position_before(job->position, own))
			job->position = own;
	}
	if (!are_apart)
		return turn;

	json_t *order = order_to(drive, wall(drive), TC_NEVER);
	if (!drive->plan)
		json_object_set_new(order, "plan",
				    json_pack("{s:o}", "to", tc_json_time(wall(drive))));
	turn = play(drive, order);
	drive->is_quiet = false;
	return turn;
}

/* The members answer with their parts of the move. */
static void end(struct drive *drive, enum tc_turn turn)
{
	struct tc_hub_job *job = drive->job;
	const struct tc_problem problem = job->problem;
	const struct tc_position position = job->position;
	const tc_time patience = job->patience;

	job->is_ending = true;
	if (turn != TC_WENT_WELL)
		job->patience = TO_END_A_FAILURE;
	if (job->round > 0 && job->redis.context)
		tc_job_poll(job, "end");
	tc_job_unlock(job);
	job->is_ending = false;
	job->patience = patience;
	job->position = position;
	job->problem = problem;
}

static enum tc_turn begin_era(struct drive *drive, tc_time to)
{
	drive->job->position.era++;
	return play(drive, json_pack("{s:o}", "to", tc_json_time(to)));
}

enum tc_turn tc_drive_set(struct tc_hub_job *job, tc_time to)
{
	struct drive drive = { .job = job };
	enum tc_turn turn;

	do {
		turn = gather(&drive);
		if (turn == TC_WENT_WELL)
			turn = begin_era(&drive, to);
	} while (turn == TC_DISTURBED);
	return turn;
}

/* An advance */

static void report_progress(struct drive *drive)
{
	const double whole = tc_to_double(tc_sub(drive->target, drive->from));
	const double done = tc_to_double(tc_sub(wall(drive), drive->from));

	if (tc_before(tc_real_now(), drive->next_report))
		return;
	drive->next_report = tc_add(tc_real_now(), BETWEEN_REPORTS);
	tc_job_event(drive->job,
		     json_pack("{s:s,s:o,s:o,s:o,s:f,s:I,s:f}", "event", "progress", "from",
			       tc_json_time(drive->from), "now", tc_json_time(wall(drive)),
			       "target", tc_json_time(drive->target), "fraction",
			       whole > 0 ? done / whole : 1.0, "stops", (json_int_t)drive->stops,
			       "real_seconds", tc_to_double(since(drive->began))));
}

static enum tc_turn make_plan(struct drive *drive, const struct tc_request *request)
{
	static const char *const passed_on[] = { "exact", "resolution", "length", "trace" };
	const struct tc_advance_options *options = &request->job.options;

	if (tc_job_target(&request->job, wall(drive), &drive->target, &drive->job->problem) < 0)
		return TC_GAVE_UP;
	drive->from = wall(drive);
	drive->began = tc_real_now();
	drive->next_report = options->progress ? tc_add(drive->began, BETWEEN_REPORTS) : TC_NEVER;
	if (tc_before(drive->target, drive->from))
		return TC_WENT_WELL;

	drive->plan = json_pack("{s:o}", "to", tc_json_time(drive->target));
	for (size_t i = 0; i < TC_LENGTH(passed_on); i++)
		json_object_set(drive->plan, passed_on[i],
				json_object_get(request->json, passed_on[i]));
	return look(drive);
}

static enum tc_turn aim_at_next(struct drive *drive)
{
	if (!tc_in_calendar(drive->target))
		drive->target = drive->next;
	if (tc_in_calendar(drive->target))
		return TC_WENT_WELL;
	tc_problem_set(&drive->job->problem, TC_FAILED,
		       "nothing waits on clock '%s' on any host, so it has no next deadline",
		       drive->job->redis.name);
	return TC_GAVE_UP;
}

static enum tc_turn look_unless_overdue(struct drive *drive, tc_time timeout)
{
	if (!tc_positive(timeout) || drive->traffic.is_settling ||
	    tc_before(since(drive->last_progress), timeout))
		return look(drive);
	tc_problem_set(&drive->job->problem, TC_TIMED_OUT, "%s for %s", drive->traffic.reason,
		       tc_span_format(timeout).text);
	return TC_GAVE_UP;
}

static bool any_is_jumping(const struct drive *drive)
{
	const char *member;
	json_t *answer;

	json_object_foreach(drive->job->answers, member, answer)
		if (tc_text_is(answer, "state", "jumping"))
			return true;
	return false;
}

static enum tc_turn jump(struct drive *drive, const struct tc_advance_options *options)
{
	enum tc_turn turn = aim_at_next(drive);

	if (turn == TC_WENT_WELL && tc_before(wall(drive), drive->target))
		turn = stop_at(drive, drive->target, true);
	while (turn == TC_WENT_WELL &&
	       (options->no_wait ? any_is_jumping(drive) : !drive->is_quiet))
		turn = look_unless_overdue(drive, options->timeout);
	return turn;
}

/* If the lock was lost meanwhile, another job may have taken the clock past the target. */
static bool has_arrived(const struct drive *drive)
{
	return drive->is_quiet && !tc_before(wall(drive), drive->target) &&
	       tc_before(drive->target, drive->next);
}

static enum tc_turn go_in_order(struct drive *drive, tc_time timeout)
{
	enum tc_turn turn = TC_WENT_WELL;

	while (turn == TC_WENT_WELL && !has_arrived(drive)) {
		report_progress(drive);
		if (!drive->is_quiet)
			turn = look_unless_overdue(drive, timeout);
		else if ((turn = aim_at_next(drive)) == TC_WENT_WELL)
			turn = stop_at(drive, tc_min(drive->next, drive->target), false);
	}
	return turn;
}

static enum tc_turn attempt(struct drive *drive, const struct tc_request *request)
{
	enum tc_turn turn = gather(drive);

	if (turn == TC_WENT_WELL && !tc_in_calendar(drive->from))
		turn = make_plan(drive, request);
	if (turn != TC_WENT_WELL)
		return turn;
	if (!drive->plan)
		return begin_era(drive, drive->target);
	return request->job.options.jump ? jump(drive, &request->job.options)
					 : go_in_order(drive, request->job.options.timeout);
}

static json_t *report(const struct drive *drive)
{
	const struct tc_hub_job *job = drive->job;
	json_t *parts = tc_job_gather(job, job->answers, "costs"), *costs = json_array();
	json_t *own = json_object_get(job->answers, tc_text_at(job->hub, "member"));

	tc_costs_add(costs, parts);
	json_decref(parts);
	return json_pack("{s:o,s:o,s:I,s:I,s:I,s:f,s:O?,s:o,s:o,s:o}", "from",
			 tc_json_time(drive->from), "now", tc_json_time(wall(drive)), "unix",
			 (json_int_t)wall(drive).sec, "stops", (json_int_t)drive->stops, "wakeups",
			 (json_int_t)tc_job_sum(job, "wakeups"), "real_seconds",
			 tc_to_double(since(drive->began)), "resolution",
			 json_object_get(own, "resolution"), "coalesced",
			 tc_job_gather(job, job->answers, "coalesced"), "unanswered",
			 tc_job_gather(job, job->answers, "unanswered"), "costs", costs);
}

static void explain(const struct drive *drive, enum tc_turn turn)
{
	struct tc_problem *problem = &drive->job->problem;
	const bool is_cancelled = turn == TC_CANCELLED;

	if (is_cancelled && drive->job->round == 0)
		tc_problem_set(problem, TC_FAILED,
			       "interrupted while it waited for its turn; it changed nothing");
	else if (is_cancelled || (drive->job->round > 0 && problem->outcome != TC_BAD_INPUT))
		tc_problem_set(problem, is_cancelled ? TC_FAILED : problem->outcome,
			       "the advance %s at %s after %lld stop%s%s%s",
			       is_cancelled			  ? "was interrupted"
			       : problem->outcome == TC_TIMED_OUT ? "timed out"
								  : "failed",
			       tc_moment_format(wall(drive)).text, (long long)drive->stops,
			       drive->stops == 1 ? "" : "s", is_cancelled ? "" : ": ",
			       is_cancelled ? "" : problem->text);
}

json_t *tc_drive_move(struct tc_hub_job *job, const struct tc_request *request)
{
	struct drive drive = { .job = job, .from = TC_NEVER, .last_stop = TC_NEVER };
	enum tc_turn turn;

	while ((turn = attempt(&drive, request)) == TC_DISTURBED)
		continue;
	end(&drive, turn);
	if (turn == TC_WENT_WELL)
		return report(&drive);
	explain(&drive, turn);
	return NULL;
}

/* Auto mode */

/* In real time, but for `next`. */
struct pace {
	tc_time busy_since, flowed_until;
	tc_time next, next_seen; /* the earliest deadline, and since when it has been */
};

/* While someone stays busy: where the clock goes now, or TC_NEVER. */
static tc_time keep_pace(const struct drive *drive, struct pace *pace)
{
	const tc_time real = tc_real_now();

	if (!tc_equal(pace->next, drive->next)) {
		pace->next = drive->next;
		pace->next_seen = real;
	}
	if (tc_before(since(pace->busy_since), LONG_BUSY)) {
		pace->flowed_until = real;
		return tc_before(since(pace->next_seen),
				 tc_add(tc_until(wall(drive), drive->next), HEAD_START))
			       ? TC_NEVER
			       : drive->next;
	}

	tc_time gone = tc_round_up(since(pace->flowed_until), tc_millis(1));
	pace->flowed_until = tc_add(pace->flowed_until, gone);
	return tc_min(tc_add(wall(drive), gone), drive->next);
}

/* Until it arrives, or another job wants the lock. */
static enum tc_turn go_by_itself(struct drive *drive, bool keeps_pace)
{
	struct pace pace = { .busy_since = tc_real_now(), .next = TC_NEVER };
	enum tc_turn turn = TC_WENT_WELL;

	/* However often it is asked to make way, it gets far enough for one stop. */
	for (int rounds = 0; turn == TC_WENT_WELL && !has_arrived(drive); rounds++) {
		tc_time to = drive->is_quiet ? drive->next : TC_NEVER;

		if (drive->job->others_wait && rounds > 4)
			return TC_DISTURBED;
		if (drive->is_quiet || drive->traffic.is_settling)
			pace = (struct pace){ .busy_since = tc_real_now(), .next = TC_NEVER };
		else if (keeps_pace)
			to = keep_pace(drive, &pace);
		turn = tc_in_calendar(to) ? stop_at(drive, tc_min(to, drive->target), false)
					  : look(drive);
	}
	return turn;
}

void tc_drive_auto(struct tc_hub_job *job, bool keeps_pace)
{
	enum tc_turn turn = TC_DISTURBED;

	job->yields = true;
	while (turn == TC_DISTURBED) {
		struct drive drive = { .job = job, .is_auto = true };

		turn = gather(&drive);

		json_t *mode = json_object_get(job->hub, "shown");
		drive.target = tc_min(tc_time_at(mode, "until"), TC_END_OF_TIME);
		drive.plan = json_pack("{s:o,s:b}", "to", tc_json_time(drive.target), "auto", true);
		if (turn == TC_WENT_WELL && tc_text_is(mode, "mode", "auto") &&
		    tc_before(wall(&drive), drive.target))
			turn = go_by_itself(&drive, keeps_pace);
		end(&drive, turn);
		json_decref(drive.plan);
		json_decref(drive.traffic.links);
		json_decref(drive.traffic.inside);
	}
}
