#include "stripe/mirror.h"

#include <errno.h>

#include "clock/sys.h"
#include "stripe/caller.h"
#include "stripe/drive.h"
#include "stripe/files.h"
#include "stripe/held.h"
#include "stripe/pace.h"
#include "stripe/stop.h"
#include "text/moment.h"

#define REQUEST_SECONDS 10
#define PATIENCE_SECONDS 60

struct mirror {
	struct tc_pair *pair;
	int failures;		/* of Stripe, in a row */
	struct tc_problem snag; /* why the last local move failed; its text is "" if it did not */
};

static void show_failure(struct tc_pair *pair, const struct tc_api_call *call,
			 const struct tc_problem *failure)
{
	bool is_deleted = call->status == TC_HTTP_NOT_FOUND;
	struct tc_problem ignored;

	tc_pair_note(pair, "ready",
		     json_pack("{s:s,s:s}", "status", is_deleted ? "deleted" : "unreachable",
			       "error", failure->text),
		     &ignored);
	/* No move is coming that the events of a deleted clock could wait for. */
	if (is_deleted)
		tc_held_release(pair->local.files, tc_to_nanos(tc_real_time(CLOCK_REALTIME)),
				&ignored);
}

static int catch_up(struct mirror *mirror, struct tc_problem *problem)
{
	struct tc_pair *pair = mirror->pair;

	if (tc_pair_show(pair, true, *mirror->snag.text ? mirror->snag.text : NULL, problem) < 0)
		return -1;

	json_t *reply =
		tc_local_advance(&pair->local, tc_pair_request(pair, NULL), NULL, NULL, problem);
	json_decref(reply);
	if (!reply || tc_pair_release(pair, problem) < 0)
		return -1;
	/* The relay reports its own trouble. */
	tc_pair_await_delivery(pair, tc_seconds(PATIENCE_SECONDS), NULL, problem);
	return 0;
}

static int follow(struct mirror *mirror, struct tc_problem *problem)
{
	struct tc_pair *pair = mirror->pair;
	const struct tc_remote *remote = &pair->remote;

	if (tc_pair_note(pair, NULL, json_object(), problem) < 0)
		return -1;
	if (tc_pair_lags(pair))
		return catch_up(mirror, problem);
	if (!pair->is_released && remote->frozen_time < pair->now.sec)
		return tc_problem_set(problem, TC_FAILED,
				      "Stripe's clock has gone back to %s, so the local time holds",
				      tc_moment_format(tc_seconds(remote->frozen_time)).text);
	if (tc_remote_is(remote, "ready") || tc_remote_is(remote, "internal_failure"))
		return tc_pair_release(pair, problem);
	return 0;
}

static void poll_once(struct mirror *mirror)
{
	struct tc_api_call call = { .is_poll = true, .timeout = { REQUEST_SECONDS, 0 } };
	struct tc_problem problem;

	if (tc_remote_read(&mirror->pair->remote, &call, &problem) < 0) {
		mirror->failures++;
		show_failure(mirror->pair, &call, &problem);
		return;
	}
	mirror->failures = 0;

	bool followed = follow(mirror, &problem) == 0;
	mirror->snag = followed ? (struct tc_problem){ 0 } : problem;
	tc_pair_show(mirror->pair, false, followed ? NULL : mirror->snag.text, &problem);
}

/* Every mirror of an account shares Stripe's rate limit, so a quiet one asks less often. */
static bool pause_until_next_poll(struct mirror *mirror)
{
	struct tc_local *local = &mirror->pair->local;

	if (mirror->failures > 0)
		return tc_local_sleep(local, -1, tc_pace_poll(mirror->failures, tc_pace_luck()));
	if (!tc_local_sleep(local, -1, TC_PACE_FLOOR))
		return false;
	return tc_remote_is(&mirror->pair->remote, "advancing") ||
	       tc_held_count(local->files, INT64_MAX) > 0 ||
	       tc_local_sleep(local, -1, TC_PACE_FLOOR);
}

/* The mirror still has its lock open when the clock's other files are gone, so the word is left
 * there, as a length. */
void tc_mirror_relieve(const struct tc_local *local)
{
	int lock = openat(local->files, TC_MIRROR_LOCK, O_WRONLY | O_CLOEXEC);

	if (lock < 0)
		return;
	posix_fallocate(lock, 0, 1);
	close(lock);
}

/* For a clock that went without `tcctl delete`, as a private one does. */
static int delete_remote(struct tc_pair *pair, struct tc_problem *problem)
{
	struct tc_api_call call;
	struct tc_drive drive;

	if (tc_drive_start(&drive, &pair->remote, "", "", problem) < 0)
		return -1;
	return tc_drive_delete(&drive, &call, problem);
}

int tc_mirror_run(struct tc_pair *pair, struct tc_problem *problem)
{
	struct mirror mirror = { .pair = pair };
	int lock = tc_local_lock(&pair->local, TC_MIRROR_LOCK, problem);

	if (lock < 0)
		return lock == -EAGAIN ? 0 : -1;
	if (tc_caller_leave(json_object(), problem) < 0)
		return -1;
	tc_pair_note(pair, NULL, json_pack("{s:i}", "mirror_pid", getpid()), problem);

	/* Whoever made the clock has only just read Stripe's, so the pause comes first. While
	 * `tcctl advance` has the lock, it does all of this itself. */
	for (bool alive = tc_local_sleep(&pair->local, -1, TC_PACE_FLOOR); alive;
	     alive = pause_until_next_poll(&mirror)) {
		int turn = tc_local_lock(&pair->local, TC_MOVE_LOCK, problem);

		if (turn >= 0) {
			poll_once(&mirror);
			close(turn);
		}
	}
	if (!pair->is_owned || tc_stop_requested() || lseek(lock, 0, SEEK_END) > 0)
		return 0;
	return delete_remote(pair, problem);
}
