#include "daemon/launch.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "daemon/daemon.h"
#include "daemon/store/directory.h"
#include "daemon/watch/members.h"

static int fail(struct tc_problem *problem, const char *doing, const char *name, int error)
{
	char root[PATH_MAX];
	const char *cause = strerror(error), *advice = "; TESTCLOCK_DIR can name another place";

	if (!tc_place_valid_name(name))
		return tc_problem_set(problem, TC_BAD_INPUT,
				      "'%s' is not a clock's name; use up to %d letters, digits, "
				      "'.', '_' and '-', as in shop-1",
				      name, TC_NAME_MAX);
	if (error == EEXIST)
		return tc_problem_set(problem, TC_FAILED,
				      "clock '%s' already exists; 'tcctl delete %s' removes it",
				      name, name);
	if (error == EPERM) {
		cause = "a link, or a directory that another user controls, is in the way";
	} else if (error == ENOTEMPTY) {
		cause = "that name is taken by something that is not a clock";
	} else if (error == EPROTO || error == ENOTSUP) {
		cause = error == EPROTO ? "its files are damaged"
					: "its files are from a later version of testclock";
		advice = "; 'tcctl delete' removes it";
	}
	tc_place_root(root);
	return tc_problem_set(problem, TC_FAILED, "cannot %s clock '%s' in %s: %s%s", doing, name,
			      root, cause, advice);
}

/* Twice, so that the daemon is no child of a command that `tcctl run` is about to become. The
 * socket is listening already, so there is nothing to wait for. */
static int start_daemon(struct tc_store *store)
{
	int status = 0;

	pid_t child = fork();
	if (child < 0)
		return -errno;
	if (child == 0) {
		setsid();
		pid_t daemon = fork();
		if (daemon == 0)
			tc_daemon_run(store);
		_exit(daemon < 0 ? EXIT_FAILURE : EXIT_SUCCESS);
	}
	while (waitpid(child, &status, 0) < 0 && errno == EINTR)
		continue;
	return status == 0 ? 0 : -EAGAIN;
}

/* A dead daemon's clock is only a leftover if no program is on it and it has no leader. */
static bool is_leftover(const struct tc_store *claimed)
{
	struct tc_store old = TC_CLOSED_STORE;

	memcpy(old.name, claimed->name, sizeof(old.name));
	old.dir = fcntl(claimed->dir, F_DUPFD_CLOEXEC, 0);
	int rc = tc_store_open(&old);
	bool leftover = rc == 0 ? !old.state.settings.leader && !tc_members_any_alive(old.table)
				: rc != -ENOTSUP;
	tc_store_close(&old);
	return leftover;
}

static int create(struct tc_store *store, const struct tc_settings *settings)
{
	if (!is_leftover(store))
		return -EEXIST;
	tc_store_empty(store, false);
	if (settings->share)
		tc_directory_let_others_through(store->root);

	store->state = (struct tc_state){ .settings = *settings,
					  .created = tc_real_time(CLOCK_REALTIME).sec,
					  .command = settings->is_private ? getpid() : 0,
					  .command_since = tc_real_time(CLOCK_BOOTTIME) };
	store->state.settings.leader = json_deep_copy(settings->leader);
	store->state.motion = tc_state_first_motion(&store->state);

	int rc = tc_store_create(store);
	if (rc == 0)
		rc = start_daemon(store);
	if (rc < 0)
		tc_store_empty(store, true);
	return rc;
}

int tc_launch_create(const char *name, const struct tc_settings *settings,
		     struct tc_problem *problem)
{
	struct tc_store store = TC_CLOSED_STORE;

	int rc = tc_directory_claim(&store, name, true);
	if (rc == 0)
		rc = create(&store, settings);
	tc_directory_leave(&store);
	return rc < 0 ? fail(problem, "create", name, -rc) : 0;
}

int tc_launch_revive(const char *name, struct tc_problem *problem)
{
	struct tc_store store = TC_CLOSED_STORE;

	int rc = tc_directory_claim(&store, name, false);
	if (rc == 0 && (rc = tc_store_open(&store)) == -ENOENT)
		rc = -EPROTO;
	if (rc == 0)
		rc = start_daemon(&store);
	tc_directory_leave(&store);
	return rc < 0 && rc != -EEXIST ? fail(problem, "restart", name, -rc) : 0;
}

int tc_launch_discard(const char *name, struct tc_problem *problem)
{
	struct tc_store store = TC_CLOSED_STORE;

	int rc = tc_directory_claim(&store, name, false);
	if (rc == 0)
		rc = tc_store_empty(&store, true);
	tc_directory_leave(&store);
	return rc < 0 ? fail(problem, "remove", name, rc == -EEXIST ? EBUSY : -rc) : 0;
}
