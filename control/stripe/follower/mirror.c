#include "stripe/follower/mirror.h"

#include <errno.h>

#include "clock/sys.h"
#include "command/interrupt.h"
#include "stripe/api/hops.h"
#include "stripe/follower/parent.h"
#include "stripe/local/spool.h"
#include "stripe/stub/files.h"
#include "text/moment.h"

#define REQUEST_SECONDS 10
#define DELIVERY_SECONDS 60

struct mirror {
	struct tc_follower *follower;
	struct tc_patience patience;
	int failures; /* of Stripe, in a row */
	struct tc_problem
		last_error; /* why the last local move failed; its text is "" if it did not */
};

static void publish_failure(struct tc_follower *follower, const struct tc_api_call *call,
			    const struct tc_problem *failure)
{
	bool is_deleted = call->status == TC_HTTP_NOT_FOUND;
	struct tc_problem ignored;

	tc_follower_annotate(follower, "ready",
			     json_pack("{s:s,s:s}", "status",
				       is_deleted ? "deleted" : "unreachable", "error",
				       failure->text),
			     &ignored);
	/* No move is coming that the events of a deleted clock could wait for. */
	if (is_deleted)
		tc_spool_release(follower->local.files, tc_to_nanos(tc_real_time(CLOCK_REALTIME)),
				 &ignored);
}

static int catch_up(struct mirror *mirror, struct tc_problem *problem)
{
	struct tc_follower *follower = mirror->follower;

	if (tc_follower_publish(follower, true,
				*mirror->last_error.text ? mirror->last_error.text : NULL,
				problem) < 0)
		return -1;

	json_t *reply = tc_local_advance(&follower->local, tc_follower_request(follower, NULL),
					 NULL, NULL, problem);
	json_decref(reply);
	if (!reply || tc_follower_release(follower, problem) < 0)
		return -1;
	/* The relay reports its own trouble. */
	tc_follower_await_delivery(follower, tc_seconds(DELIVERY_SECONDS), NULL, problem);
	return 0;
}

static int follow(struct mirror *mirror, struct tc_problem *problem)
{
	struct tc_follower *follower = mirror->follower;
	const struct tc_remote *remote = &follower->remote;

	if (tc_follower_annotate(follower, NULL, json_object(), problem) < 0)
		return -1;
	if (tc_follower_lags(follower))
		return catch_up(mirror, problem);
	if (!follower->is_released && remote->frozen_time < follower->now.sec)
		return tc_problem_set(problem, TC_FAILED,
				      "Stripe's clock has gone back to %s, so the local time holds",
				      tc_moment_format(tc_seconds(remote->frozen_time)).text);
	if (tc_remote_is(remote, "ready") || tc_remote_is(remote, "internal_failure"))
		return tc_follower_release(follower, problem);
	return 0;
}

static void poll_once(struct mirror *mirror)
{
	struct tc_api_call call = { .is_poll = true, .timeout = { REQUEST_SECONDS, 0 } };
	struct tc_problem problem;

	if (tc_remote_read(&mirror->follower->remote, &call, &problem) < 0) {
		mirror->failures++;
		publish_failure(mirror->follower, &call, &problem);
		return;
	}
	mirror->failures = 0;

	bool followed = follow(mirror, &problem) == 0;
	mirror->last_error = followed ? (struct tc_problem){ 0 } : problem;
	tc_follower_publish(mirror->follower, false, followed ? NULL : mirror->last_error.text,
			    &problem);
}

/* Every mirror of an account shares Stripe's rate limit, so a quiet one asks less often. */
static bool pause_until_next_poll(struct mirror *mirror)
{
	struct tc_local *local = &mirror->follower->local;
	struct tc_pace pace = mirror->patience.pace;

	if (mirror->failures > 0)
		return tc_local_sleep(local, -1,
				      tc_backoff_poll(pace, mirror->failures, tc_backoff_jitter()));
	if (!tc_local_sleep(local, -1, pace.first))
		return false;
	return tc_remote_is(&mirror->follower->remote, "advancing") ||
	       tc_spool_count(local->files, INT64_MAX) > 0 || tc_local_sleep(local, -1, pace.first);
}

/* The mirror still has its lock open when the clock's other files are gone, so the word is left
 * there, as a length. */
void tc_mirror_skip_delete(const struct tc_local *local)
{
	int lock = openat(local->files, TC_MIRROR_LOCK, O_WRONLY | O_CLOEXEC);

	if (lock < 0)
		return;
	posix_fallocate(lock, 0, 1);
	close(lock);
}

int tc_mirror_run(struct tc_follower *follower, struct tc_problem *problem)
{
	struct mirror mirror = { .follower = follower, .patience = tc_patience_for(NULL) };
	int lock = tc_local_lock(&follower->local, TC_MIRROR_LOCK, problem);

	if (lock < 0)
		return lock == -EAGAIN ? 0 : -1;
	if (tc_parent_detach(json_object(), problem) < 0)
		return -1;
	tc_follower_annotate(follower, NULL, json_pack("{s:i}", "mirror_pid", getpid()), problem);

	/* Whoever made the clock has only just read Stripe's, so the pause comes first. While
	 * `tcctl advance` has the lock, it does all of this itself. */
	for (bool alive = tc_local_sleep(&follower->local, -1, mirror.patience.pace.first); alive;
	     alive = pause_until_next_poll(&mirror)) {
		int move_lock = tc_local_lock(&follower->local, TC_MOVE_LOCK, problem);

		if (move_lock >= 0) {
			poll_once(&mirror);
			close(move_lock);
		}
	}
	if (!follower->is_owned || tc_interrupted() || lseek(lock, 0, SEEK_END) > 0)
		return 0;
	/* The clock went without `tcctl delete`, as a private one does. Nobody would hear of a
	 * failure, so a short time-out in the config file does not count. */
	mirror.patience.timeout = tc_max(mirror.patience.timeout, TC_DEFAULT_HOP_TIMEOUT);
	return tc_hops_delete(&follower->remote, mirror.patience, &(struct tc_api_call){ 0 },
			      problem);
}
