#include "daemon/follow/follower.h"

#include <string.h>

#include "daemon/base/json_time.h"
#include "daemon/follow/peers.h"
#include "text/moment.h"

/* How long a report waits for all to be idle. An awaited reply gets less, since only the leader
 * can tell whether it is worth waiting for. */
#define FOR_WORK tc_millis(50)
#define FOR_A_REPLY tc_millis(2)

void tc_follower_start(struct tc_follower *follower, struct tc_mover *mover)
{
	*follower = (struct tc_follower){ .mover = mover,
					  .links.processes = &mover->stepper.watch->processes,
					  .events = json_array(),
					  .ran = true };
}

static void keep_event(void *context, const char *name, json_t *event)
{
	const struct tc_follower *follower = context;

	json_object_set_new(event, "event", json_string(name));
	json_array_append_new(follower->events, event);
}

void tc_follower_begin(struct tc_follower *follower, struct tc_advance_options options,
		       tc_time target)
{
	struct tc_mover *mover = follower->mover;
	struct tc_stepper *stepper = &mover->stepper;

	json_decref(tc_follower_end(follower));
	tc_waiters_sweep(&stepper->watch->waiters);
	if (tc_page_writer_pause(stepper->page))
		tc_waiters_notify(&stepper->watch->waiters, TC_WAKE_ALL);
	mover->advance = (struct tc_advance){
		.stepper = stepper, .options = options, .on_event = keep_event, .context = follower
	};
	tc_advance_begin(&mover->advance, target);
	if (options.open_ended) {
		stepper->on_wake = mover->automatic.hooks.on_wake;
		stepper->context = mover->automatic.hooks.context;
	}
	follower->following = mover->advancing = true;
	mover->queued++;
}

json_t *tc_follower_end(struct tc_follower *follower)
{
	struct tc_mover *mover = follower->mover;

	if (!follower->following)
		return NULL;
	follower->following = mover->advancing = false;
	mover->queued--;
	json_array_clear(follower->events);
	tc_advance_end(&mover->advance, TC_ADVANCE_ARRIVED);
	return tc_advance_report(&mover->advance);
}

static void move(struct tc_follower *follower, const struct tc_step *step)
{
	struct tc_advance *advance = &follower->mover->advance;
	struct tc_stepper *stepper = advance->stepper;
	tc_time by = tc_sub(step->to, tc_stepper_wall(stepper));

	advance->last_progress = tc_real_now();
	if (step->jump && tc_positive(by))
		tc_advance_jump_by(advance, by);
	else if (step->hold)
		tc_page_writer_move(stepper->page, by, by, TC_ANYTHING);
	else if (!advance->options.jump)
		tc_stepper_stop_at(stepper, step->to);
}

int tc_follower_take_step(struct tc_follower *follower, const struct tc_step *step,
			  struct tc_problem *problem)
{
	struct tc_stepper *stepper = &follower->mover->stepper;
	const tc_time now = tc_stepper_wall(stepper);

	follower->moved = tc_in_calendar(step->to);
	if (follower->moved && step->set) {
		json_decref(tc_follower_end(follower));
		tc_mover_set_wall(follower->mover, step->to);
	} else if (follower->moved && (!follower->following || tc_before(step->to, now))) {
		return tc_problem_set(problem, TC_BAD_INPUT,
				      "a step comes after 'follow', and goes on from %s",
				      tc_moment_format(now).text);
	} else if (follower->moved) {
		move(follower, step);
	}

	tc_follower_stand_by(follower);
	if (!follower->following)
		tc_waiters_sweep(&stepper->watch->waiters);
	else if (step->stalled)
		tc_advance_let_grace_go(&follower->mover->advance);
	json_decref(follower->inside);
	follower->inside = json_incref(step->inside);
	follower->began = tc_real_now();
	follower->scans = 0;
	follower->scanned = false;
	return 0;
}

tc_time tc_follower_stand_by(struct tc_follower *follower)
{
	if (!follower->following)
		return TC_NEVER;
	tc_page_writer_hold_grace(follower->mover->stepper.page, true);
	return tc_scale(TC_GRACE_HOLD, 0.25);
}

static bool is_jumping(const struct tc_follower *follower)
{
	return follower->following && follower->mover->advance.options.jump;
}

static bool is_ready(struct tc_follower *follower)
{
	struct tc_mover *mover = follower->mover;
	struct tc_advance *advance = &mover->advance;

	if (!follower->following)
		return tc_quiet_probe(&mover->stepper.watch->quiet);
	if (!advance->options.open_ended)
		return tc_advance_is_ready(advance);

	bool ready = tc_stepper_ready(&mover->stepper);
	mover->automatic.hooks.on_unanswered(
		mover->automatic.hooks.context,
		tc_replies_take_unanswered(&mover->stepper.watch->replies));
	return ready;
}

enum finding { BUSY, SETTLING, AWAITING, IDLE };

static enum finding probe(struct tc_follower *follower)
{
	struct tc_watch *watch = follower->mover->stepper.watch;

	if (is_jumping(follower)) {
		tc_advance_finish_jump(&follower->mover->advance);
		return BUSY;
	}
	if (is_ready(follower))
		return IDLE;
	return watch->quiet.awaits_reply ? AWAITING : watch->quiet.settling ? SETTLING : BUSY;
}

static void note_whether_any_ran(struct tc_follower *follower, enum finding finding)
{
	const struct tc_watch *watch = follower->mover->stepper.watch;

	if (finding == BUSY || watch->idle.anyone_ran ||
	    !tc_equal(follower->last_end, watch->processes.last_end)) {
		follower->ran = true;
		follower->scanned = false;
	}
	follower->last_end = watch->processes.last_end;
}

/* At most stops most hosts do nothing. What they have said of their links then still holds. */
static bool needs_scan(const struct tc_follower *follower)
{
	return !follower->scanned &&
	       (!follower->moved || follower->ran || tc_links_any_pending(&follower->links));
}

static void add_links(struct tc_follower *follower, json_t *report)
{
	const struct tc_store *store = follower->mover->stepper.store;

	json_object_update_new(report, tc_links_report(&follower->links, follower->ran));
	/* Whoever sets a settle time expects traffic that we cannot see. */
	if (follower->ran && tc_positive(store->state.settings.settle))
		json_object_set_new(report, "uncounted", json_true());
	follower->ran = false;
}

static json_t *report_on(struct tc_follower *follower, enum finding finding)
{
	static const char *const names[] = { "busy", "settling", "awaiting", "idle" };
	struct tc_stepper *stepper = &follower->mover->stepper;
	json_t *report = json_pack("{s:o,s:s}", "now", tc_json_time(tc_stepper_wall(stepper)),
				   "state", is_jumping(follower) ? "jumping" : names[finding]);

	if (follower->scanned && finding >= AWAITING)
		add_links(follower, report);
	if (finding == AWAITING)
		json_object_set_new(report, "awaited", tc_peers_awaited(&stepper->watch->replies));
	if (finding != IDLE)
		json_object_set_new(report, "busy",
				    json_string(tc_quiet_name_busy(&stepper->watch->quiet)));
	if (follower->following)
		json_object_set_new(report, "next", tc_json_time(tc_stepper_next_stop(stepper)));
	if (json_array_size(follower->events)) {
		json_object_set_new(report, "events", follower->events);
		follower->events = json_array();
	}
	return report;
}

/* The links must show all that has been sent, and nothing that has been received and not yet acted
 * on. So a scan counts once the next probe finds that nobody has run; or, where a fast ticker never
 * allows that, once two scans agree and all was idle between them. Returns the report, or NULL. */
static json_t *scan(struct tc_follower *follower, enum finding finding, bool is_overdue)
{
	const uint64_t before = tc_links_digest(&follower->links);

	int rc = tc_links_scan(&follower->links, follower->ran, !follower->moved);
	if (rc < 0)
		return json_pack("{s:o}", "error",
				 json_sprintf("the kernel does not show its TCP sockets (%s), so "
					      "messages between hosts cannot be waited for",
					      strerror(-rc)));
	follower->scanned = true;
	if (++follower->scans == 1)
		return NULL;
	if (tc_links_digest(&follower->links) == before)
		return report_on(follower, finding);
	return is_overdue ? report_on(follower, BUSY) : NULL;
}

json_t *tc_follower_look(struct tc_follower *follower, tc_time *pause)
{
	struct tc_watch *watch = follower->mover->stepper.watch;
	enum finding finding = probe(follower);
	tc_time waited = tc_sub(tc_real_now(), follower->began);

	*pause = TC_ZERO;
	note_whether_any_ran(follower, finding);
	if (finding == AWAITING && tc_peers_take_as_inside(&watch->replies, follower->inside))
		return NULL;
	if (finding != IDLE && tc_before(waited, finding == AWAITING ? FOR_A_REPLY : FOR_WORK)) {
		*pause = tc_quiet_pause(&watch->quiet, follower->began);
		return NULL;
	}
	return finding >= AWAITING && needs_scan(follower)
		       ? scan(follower, finding, tc_before(FOR_WORK, waited))
		       : report_on(follower, finding);
}
