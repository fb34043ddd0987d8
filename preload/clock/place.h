/* place.h - where clocks live, and what a clock's files are called. Allocates nothing. */
#ifndef TC_PLACE_H
#define TC_PLACE_H

#include <limits.h>
#include <stdbool.h>
#include <stddef.h>
#include <sys/un.h>

#define TC_NAME_MAX 64

#define TC_PAGE_FILE "page"
#define TC_TABLE_FILE "waiters"
#define TC_SOCKET_FILE "control.sock"
/* An empty file, which goes for good once anyone but the clock's owner has a say in its time. */
#define TC_OWNER_ONLY_FILE "owner-only"

/* One to TC_NAME_MAX of A-Z a-z 0-9 . _ -, starting with neither '.' nor '-'. */
bool tc_place_valid_name(const char *name);

/* Stands in for $TESTCLOCK_DIR in a program whose environment was cleared. */
extern const char *tc_place_hidden_root;

/* The directory of all clocks: $TESTCLOCK_DIR, else this user's own under /dev/shm.
 * Returns 0 or -ENAMETOOLONG. */
int tc_place_root(char path[PATH_MAX]);

/* Opens that directory with O_PATH. Returns the descriptor or -errno; -EPERM means that the
 * default directory is a link, or someone else's. */
int tc_place_open_root(void);

/* Opens one clock's directory with O_PATH. Returns the descriptor or -errno: as above, -EINVAL
 * for a bad name, -ENOENT if there is no such clock, and -ENOTDIR for a link or a file. */
int tc_place_open(const char *name);

/* The address of the control socket in the directory open as `dir`, whose path is `dir_path`.
 * A path too long for an address goes through /proc, so keep `dir` open while it is used. */
struct sockaddr_un tc_place_socket(int dir, const char *dir_path);

/* A clock's directory, as a path. Returns 0 or -ENAMETOOLONG. */
int tc_place_path(const char *name, char path[PATH_MAX]);

#endif
