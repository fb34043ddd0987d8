#include "daemon/base/neighbours.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "clock/sys.h"

/* By base. The first stands for our own namespace, and stays empty. */
static struct neighbour {
	uint64_t pid_namespace; /* its /proc keeps it alive, so the number is not given again */
	int proc_fd;
	pid_t daemon; /* our id there, or zero */
	size_t holds;
} neighbours[1 + TC_NEIGHBOURS_MAX];

static size_t count;

static struct neighbour *neighbour_of(pid_t id)
{
	const size_t index = (size_t)id / TC_ID_LIMIT;

	return index < TC_LENGTH(neighbours) && neighbours[index].holds ? &neighbours[index] : NULL;
}

static pid_t base_of(const struct neighbour *neighbour)
{
	return (pid_t)(neighbour - neighbours) * TC_ID_LIMIT;
}

/* Whoever passed the directory can mount anything over a file in it, so no mount is crossed. */
static int open_in(int dir, const char *path)
{
	const long openat2 = 437;
	const uint64_t no_mounts = 1, no_links = 4;
	const uint64_t how[] = { O_RDONLY | O_CLOEXEC, 0, no_mounts | no_links };
	const long fd = tc_sys(openat2, dir, path, how, sizeof(how));

	return fd < 0 ? -1 : (int)fd;
}

pid_t tc_neighbour_add(uint64_t pid_namespace, int proc_fd)
{
	const long proc_magic = 0x9fa0;
	struct neighbour *added = &neighbours[1], *end = neighbours + TC_LENGTH(neighbours);
	struct statfs system;
	char self[16] = { 0 };

	while (added < end && added->holds)
		added++;
	if (added == end || !pid_namespace || tc_neighbour_id(pid_namespace, 1) ||
	    fstatfs(proc_fd, &system) < 0 || (long)system.f_type != proc_magic)
		return 0;

	int copy = open_in(proc_fd, ".");
	if (copy < 0)
		return 0;
	*added = (struct neighbour){ pid_namespace, copy, .holds = 1 };
	if (readlinkat(copy, "self", self, sizeof(self) - 1) > 0)
		added->daemon = tc_id_beside(base_of(added), (pid_t)strtol(self, NULL, 10));
	count++;
	return base_of(added);
}

void tc_neighbour_hold(pid_t id)
{
	if (neighbour_of(id))
		neighbour_of(id)->holds++;
}

void tc_neighbour_release(pid_t id)
{
	struct neighbour *neighbour = neighbour_of(id);

	if (neighbour && --neighbour->holds == 0) {
		close(neighbour->proc_fd);
		count--;
	}
}

bool tc_has_neighbours(void)
{
	return count > 0;
}

pid_t tc_neighbour_id(uint64_t pid_namespace, pid_t home_id)
{
	for (size_t i = 1; count > 0 && i < TC_LENGTH(neighbours); i++)
		if (neighbours[i].holds && neighbours[i].pid_namespace == pid_namespace)
			return tc_id_beside(base_of(&neighbours[i]), home_id);
	return 0;
}

bool tc_is_own_id(pid_t id)
{
	return id == (neighbour_of(id) ? neighbour_of(id)->daemon : getpid());
}

int tc_neighbour_open(pid_t id, const char *path)
{
	return neighbour_of(id) ? open_in(neighbour_of(id)->proc_fd, path) : -1;
}

ssize_t tc_neighbour_read_link(pid_t id, const char *path, char *text, size_t size)
{
	return readlinkat(neighbour_of(id) ? neighbour_of(id)->proc_fd : -1, path, text, size);
}
