#include "stripe/local/local.h"

#include <errno.h>
#include <libgen.h>
#include <poll.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>

#include "clock/place.h"
#include "clock/sys.h"
#include "stripe/stop.h"
#include "stripe/stub/files.h"
#include "stripe/values.h"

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
	if (local->dir == -ENOENT || local->dir == -EINVAL)
		return tc_problem_set(problem, TC_BAD_INPUT,
				      "there is no clock '%s'; 'tcctl list' shows those that exist",
				      name);
	if (local->dir < 0)
		return tc_problem_set(problem, TC_FAILED, "cannot open clock '%s': %s", name,
				      strerror(-local->dir));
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

void tc_local_revive(const struct tc_local *local)
{
	char self[PATH_MAX] = "";
	posix_spawn_file_actions_t actions;
	pid_t pid;

	if (readlink("/proc/self/exe", self, sizeof(self) - 1) < 0)
		return;

	char *tcctl = tc_formatted("%s/tcctl", dirname(self));
	char *argv[] = { tcctl, "status", "-c", (char *)local->name, NULL };
	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDWR, 0);
	posix_spawn_file_actions_adddup2(&actions, STDIN_FILENO, STDOUT_FILENO);
	if (posix_spawn(&pid, tcctl, &actions, NULL, argv, environ) == 0)
		waitpid(pid, NULL, 0);
	posix_spawn_file_actions_destroy(&actions);
	free(tcctl);
}

/* Takes the request's reference. */
static int send_request(const struct tc_local *local, struct tc_client *client, json_t *request,
			struct tc_problem *problem)
{
	*client = (struct tc_client){ .fd = -1 };

	int rc = tc_local_is_gone(local) ? -ENOENT : tc_client_open(client, local->name);
	if (rc == -ECONNREFUSED) {
		tc_local_revive(local);
		rc = tc_client_open(client, local->name);
	}
	if (rc == 0)
		return tc_client_send(client, request, -1, problem);

	json_decref(request);
	if (rc == -ENOENT)
		return tc_problem_set(problem, TC_FAILED, "clock '%s' was deleted", local->name);
	return tc_problem_set(problem, TC_FAILED, "cannot reach clock '%s': %s", local->name,
			      strerror(-rc));
}

json_t *tc_local_call(const struct tc_local *local, json_t *request, struct tc_problem *problem)
{
	struct tc_client client;
	json_t *reply = NULL;

	if (send_request(local, &client, request, problem) == 0)
		reply = tc_client_receive(&client, NULL, NULL, problem);
	tc_client_close(&client);
	return reply;
}

json_t *tc_local_advance(const struct tc_local *local, json_t *request, tc_event_fn *on_event,
			 void *context, struct tc_problem *problem)
{
	struct tc_client client;
	json_t *reply = NULL;

	if (send_request(local, &client, request, problem) == 0) {
		tc_stop_cancels(client.fd);
		reply = tc_client_receive(&client, on_event, context, problem);
		tc_stop_cancels(-1);
	}
	tc_client_close(&client);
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

	if (local->watch.fd < 0)
		send_request(local, &local->watch, json_pack("{s:s}", "op", "watch"), &ignored);
	while (!tc_local_is_gone(local) && !tc_stop_requested()) {
		tc_time left = tc_until(tc_real_now(), end);

		if (!tc_positive(left) || poll(&(struct pollfd){ wake_fd, POLLIN, 0 }, 1, 0) > 0)
			return true;
		tc_stop_poll(local->watch.fd, wake_fd, left);
		drain_watch(local);
	}
	return false;
}
