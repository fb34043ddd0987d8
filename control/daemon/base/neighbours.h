/* neighbours.h - PID namespaces that the daemon cannot see into, such as another container's, but
 * whose programs have passed it their own /proc.
 *
 * A process or thread in one goes by its id there plus a base, which is above any id that the
 * kernel gives. So it can be read about like any other, and no system call takes it for somebody
 * else. */
#ifndef TC_NEIGHBOURS_H
#define TC_NEIGHBOURS_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

#define TC_ID_LIMIT (1 << 22) /* the kernel's PID_MAX_LIMIT */
#define TC_NEIGHBOURS_MAX 64  /* each takes a descriptor */

/* The id by which a process or thread is known at home, and so the one to show. */
static inline pid_t tc_home_id(pid_t id)
{
	return id % TC_ID_LIMIT;
}

static inline bool tc_is_neighbour(pid_t id)
{
	return id >= TC_ID_LIMIT;
}

/* What an id means if it was read from the files of another. Zero stays zero. */
static inline pid_t tc_id_beside(pid_t other, pid_t home_id)
{
	return home_id > 0 && home_id < TC_ID_LIMIT ? other - tc_home_id(other) + home_id : 0;
}

/* Keeps a copy of the descriptor, and returns an id to release it by. Returns zero if that
 * namespace is known already, the descriptor is no /proc, or there is no room. */
pid_t tc_neighbour_add(uint64_t pid_namespace, int proc_fd);

/* A namespace is kept while any of its ids is held. Both ignore ids of our own. */
void tc_neighbour_hold(pid_t id);
void tc_neighbour_release(pid_t id);

bool tc_has_neighbours(void);

/* Zero unless that namespace is known. */
pid_t tc_neighbour_id(uint64_t pid_namespace, pid_t home_id);

/* A namespace above ours shows the daemon too. */
bool tc_is_own_id(pid_t id);

/* Opens, or reads the link at, a path in the /proc that shows this id. */
int tc_neighbour_open(pid_t id, const char *path);
ssize_t tc_neighbour_read_link(pid_t id, const char *path, char *text, size_t size);

#endif
