#include "daemon/store/directory.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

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

void tc_directory_let_others_through(int root)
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

int tc_directory_claim(struct tc_store *store, const char *name, bool make)
{
	int rc = make ? make_root() : 0;

	if (rc == 0)
		rc = open_root(store, name);
	if (rc == 0)
		rc = enter(store, make);
	return rc == 0 ? take_lock(store) : rc;
}

/* The daemon shares our descriptor of the directory, so closing it would not unlock it. */
void tc_directory_leave(struct tc_store *store)
{
	if (store->dir >= 0)
		flock(store->dir, LOCK_UN);
	tc_store_close(store);
}
