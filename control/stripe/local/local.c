#include "stripe/local/local.h"

#include <errno.h>
#include <poll.h>
#include <spawn.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>

#include "clock/place.h"
#include "clock/sys.h"
#include "command/clocks.h"
#include "command/interrupt.h"
#include "command/session.h"
#include "protocol/executable.h"
#include "stripe/stub/files.h"

/* Returns the descriptor or -errno. */
static int open_files(int dir)
{
	int guard = tc_put_off_deletion(dir, ".");
	int rc = mkdirat(dir, TC_STRIPE_DIR, 0700) == 0 || errno == EEXIST
			 ? tc_sys_open(dir, TC_STRIPE_DIR, O_RDONLY | O_DIRECTORY | O_NOFOLLOW)
			 : -errno;

	close(guard);
	return rc;
}

int tc_local_open(struct tc_local *local, const char *name, struct tc_problem *problem)
{
	struct stat facts;

	*local = (struct tc_local){ name, tc_place_open(name), -1, { .fd = -1 } };
	if (local->dir < 0)
		return tc_clocks_explain(name, local->dir, problem);
	if (fstat(local->dir, &facts) < 0 || facts.st_uid != geteuid())
		return tc_problem_set(
			problem, TC_FAILED,
			"clock '%s' is another user's, and only its owner controls it", name);

	local->files = open_files(local->dir);
	if (local->files < 0)
		return tc_problem_set(problem, TC_FAILED,
				      "cannot write in the directory of clock '%s': %s", name,
				      strerror(-local->files));
	return 0;
}

bool tc_local_is_gone(const struct tc_local *local)
{
	struct stat facts;

	return fstat(local->dir, &facts) < 0 || facts.st_nlink == 0;
}

int tc_local_revive(const char *name, struct tc_problem *problem)
{
	char tcctl[PATH_MAX];
	/* The clock has its own settings, and a bad config file must not get in the way. */
	char *argv[] = { tcctl, "status", "-c", (char *)name, "--config", "/dev/null", NULL };
	posix_spawn_file_actions_t actions;
	pid_t pid;

	if (tc_executable_locate(0, "tcctl", tcctl, problem) < 0)
		return -1;
	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDWR, 0);
	posix_spawn_file_actions_adddup2(&actions, STDIN_FILENO, STDOUT_FILENO);

	int error = posix_spawn(&pid, tcctl, &actions, NULL, argv, environ);
	posix_spawn_file_actions_destroy(&actions);
	if (error)
		return tc_problem_set(problem, TC_FAILED, "cannot run %s: %s", tcctl,
				      strerror(error));
	waitpid(pid, NULL, 0);
	return 0;
}

/* Takes the request's reference. */
static bool open_session(const struct tc_local *local, struct tc_session *session, json_t *request,
			 struct tc_problem *problem)
{
	if (!tc_local_is_gone(local))
		return tc_session_open(session, local->name, request, tc_local_revive, problem) ==
		       TC_OPENED;
	json_decref(request);
	tc_problem_set(problem, TC_FAILED, "clock '%s' was deleted", local->name);
	return false;
}

json_t *tc_local_call(const struct tc_local *local, json_t *request, struct tc_problem *problem)
{
	struct tc_session session;

	if (!open_session(local, &session, request, problem))
		return NULL;
	tc_client_close(&session.client);
	return session.clock;
}

json_t *tc_local_advance(const struct tc_local *local, json_t *request, tc_event_fn *on_event,
			 void *context, struct tc_problem *problem)
{
	struct tc_session session;

	if (!open_session(local, &session, json_pack("{s:s}", "op", "now"), problem)) {
		json_decref(request);
		return NULL;
	}

	json_t *reply = tc_session_ask(&session, request, on_event, context, problem);
	tc_session_close(&session);
	return reply;
}

json_t *tc_local_annotate(const struct tc_local *local, const char *status, json_t *stripe,
			  struct tc_problem *problem)
{
	return tc_local_call(
		local,
		json_pack("{s:s,s:o,s:s*}", "op", "annotate", "stripe", stripe, "status", status),
		problem);
}

int tc_local_lock(const struct tc_local *local, const char *file, struct tc_problem *problem)
{
	int guard = tc_put_off_deletion(local->dir, ".");
	int fd = openat(local->files, file, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
	bool locked = fd >= 0 && fcntl(fd, F_OFD_SETLK, &(struct flock){ .l_type = F_WRLCK }) == 0;
	int error = errno;

	close(guard);
	if (locked)
		return fd;
	if (fd >= 0)
		close(fd);
	if (error == EAGAIN)
		return -EAGAIN;
	return tc_problem_set(problem, TC_FAILED, "cannot lock %s of clock '%s': %s", file,
			      local->name, error == ENOENT ? "it was deleted" : strerror(error));
}

/* The events say nothing that we need: the connection is there for its end. */
static void drain_watch(struct tc_local *local)
{
	char events[4096];
	ssize_t got;

	if (local->watch.fd < 0)
		return;
	while ((got = recv(local->watch.fd, events, sizeof(events), MSG_DONTWAIT)) > 0)
		continue;
	if (got == 0 || errno != EAGAIN)
		tc_client_close(&local->watch);
}

bool tc_local_sleep(struct tc_local *local, int wake_fd, tc_time span)
{
	tc_time end = tc_add(tc_real_now(), span);
	struct tc_problem ignored;
	struct tc_session session;

	if (local->watch.fd < 0 &&
	    open_session(local, &session, json_pack("{s:s}", "op", "now"), &ignored)) {
		json_decref(session.clock);
		local->watch = session.client;
		tc_client_send(&local->watch, json_pack("{s:s}", "op", "watch"), -1, &ignored);
	}
	while (!tc_local_is_gone(local) && !tc_interrupted()) {
		tc_time left = tc_until(tc_real_now(), end);

		if (!tc_positive(left) || poll(&(struct pollfd){ wake_fd, POLLIN, 0 }, 1, 0) > 0)
			return true;
		tc_interruptible_poll(local->watch.fd, wake_fd, left);
		drain_watch(local);
	}
	return false;
}
