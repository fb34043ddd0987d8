#include "daemon/launch.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "daemon/daemon.h"
#include "daemon/store/store.h"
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

/* With its parents. */
static int make_root(void)
{
	char path[PATH_MAX];

	if (tc_place_root(path) < 0)
		return -ENAMETOOLONG;
	if (access(path, F_OK) == 0)
		return 0;
	for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
		*slash = '\0';
		mkdir(path, 0755);
		*slash = '/';
	}
	if (mkdir(path, 0700) < 0)
		return errno == EEXIST ? 0 : -errno;
	return 0;
}

/* Whoever can rename what is in a directory can swap a clock for one of their own. */
static int open_root(struct tc_store *store, const char *name)
{
	struct stat root;

	if (!tc_place_valid_name(name))
		return -EINVAL;
	snprintf(store->name, sizeof(store->name), "%s", name);
	store->root = tc_place_open_root();
	if (store->root < 0)
		return store->root;
	if (fstat(store->root, &root) < 0)
		return -errno;
	if (root.st_uid != geteuid() && root.st_uid != 0)
		return -EPERM;
	return (root.st_mode & (S_IWOTH | S_ISVTX)) == S_IWOTH ? -EPERM : 0;
}

/* Whether every entry passes a test; which an empty directory does. */
static bool holds_only(int parent, bool (*passes)(int dir, const char *name))
{
	int fd = openat(parent, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	DIR *dir = fd < 0 ? NULL : fdopendir(fd);
	bool all = dir != NULL;

	for (struct dirent *entry; all && (entry = readdir(dir));)
		all = strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0 ||
		      (passes && passes(fd, entry->d_name));
	if (dir)
		closedir(dir);
	return all;
}

/* One that is just being made or removed is empty, or gone. */
static bool is_clock(int root, const char *name)
{
	int dir = openat(root, name, O_PATH | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
	if (dir < 0)
		return errno == ENOENT;

	bool locked = faccessat(dir, TC_LOCK_FILE, F_OK, 0) == 0;
	bool clock = locked || holds_only(dir, NULL) || faccessat(dir, TC_LOCK_FILE, F_OK, 0) == 0;
	close(dir);
	return clock;
}

/* Others need to pass through to a shared clock. They still cannot list or enter the rest, but a
 * directory that holds other things as well is not ours to open up. */
static void let_others_through(int root)
{
	struct stat status;

	if (fstat(root, &status) == 0 && !(status.st_mode & S_IXOTH) && holds_only(root, is_clock))
		fchmodat(root, ".", (status.st_mode & 07777) | S_IXGRP | S_IXOTH, 0);
}

/* Opens the clock's directory, and waits for any other command that is starting or removing it. */
static int enter(struct tc_store *store, bool make)
{
	struct stat dir = { 0 };

	while (dir.st_nlink == 0) {
		if (store->dir >= 0)
			close(store->dir);
		if (make && mkdirat(store->root, store->name, 0700) < 0 && errno != EEXIST)
			return -errno;
		store->dir = openat(store->root, store->name,
				    O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
		if (store->dir < 0 && make && errno == ENOENT)
			continue;
		if (store->dir < 0)
			return errno == ENOTDIR || errno == ELOOP || errno == EACCES ? -EPERM
										     : -errno;
		if (fstat(store->dir, &dir) < 0 || dir.st_uid != geteuid())
			return -EPERM;
		if (flock(store->dir, LOCK_EX) < 0 || fstat(store->dir, &dir) < 0)
			return -errno;
	}
	return 0;
}

/* A killed daemon holds its lock for a moment after its socket has stopped answering. */
static bool answers(const struct tc_store *store)
{
	char path[PATH_MAX];

	tc_place_path(store->name, path);
	struct sockaddr_un address = tc_place_socket(store->dir, path);
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	bool listening =
		connect(fd, (struct sockaddr *)&address, sizeof(address)) == 0 || errno == EAGAIN;
	close(fd);
	return listening;
}

/* Returns -EEXIST if a daemon has it. */
static int take_lock(struct tc_store *store)
{
	int create = holds_only(store->dir, NULL) ? O_CREAT : 0;

	store->lock =
		openat(store->dir, TC_LOCK_FILE, O_RDWR | O_NOFOLLOW | O_CLOEXEC | create, 0600);
	if (store->lock < 0)
		return errno == ENOENT ? -ENOTEMPTY : -errno;
	for (int tries = 0; flock(store->lock, LOCK_EX | LOCK_NB) < 0; tries++) {
		if (tries == 2000 || answers(store))
			return -EEXIST;
		usleep(1000);
	}
	return 0;
}

static int claim(struct tc_store *store, const char *name, bool make)
{
	int rc = make ? make_root() : 0;

	if (rc == 0)
		rc = open_root(store, name);
	if (rc == 0)
		rc = enter(store, make);
	return rc == 0 ? take_lock(store) : rc;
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

/* The daemon shares our descriptor of the directory, so closing it would not unlock it. */
static void leave(struct tc_store *store)
{
	if (store->dir >= 0)
		flock(store->dir, LOCK_UN);
	tc_store_close(store);
}

/* A dead daemon's clock is only a leftover if no program is on it and Stripe has no part in it. */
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
		let_others_through(store->root);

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

	int rc = claim(&store, name, true);
	if (rc == 0)
		rc = create(&store, settings);
	leave(&store);
	return rc < 0 ? fail(problem, "create", name, -rc) : 0;
}

int tc_launch_revive(const char *name, struct tc_problem *problem)
{
	struct tc_store store = TC_CLOSED_STORE;

	int rc = claim(&store, name, false);
	if (rc == 0 && (rc = tc_store_open(&store)) == -ENOENT)
		rc = -EPROTO;
	if (rc == 0)
		rc = start_daemon(&store);
	leave(&store);
	return rc < 0 && rc != -EEXIST ? fail(problem, "restart", name, -rc) : 0;
}

int tc_launch_discard(const char *name, struct tc_problem *problem)
{
	struct tc_store store = TC_CLOSED_STORE;

	int rc = claim(&store, name, false);
	if (rc == 0)
		rc = tc_store_empty(&store, true);
	leave(&store);
	return rc < 0 ? fail(problem, "remove", name, rc == -EEXIST ? EBUSY : -rc) : 0;
}
