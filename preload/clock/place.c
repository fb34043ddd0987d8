#include "clock/place.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "clock/buffer.h"
#include "clock/sys.h"

bool tc_place_valid_name(const char *name)
{
	size_t length = strspn(name, "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
				     "0123456789._-");

	return length > 0 && length <= TC_NAME_MAX && !name[length] && name[0] != '.' &&
	       name[0] != '-';
}

const char *tc_place_hidden_root;

static const char *chosen_root(void)
{
	const char *root = getenv("TESTCLOCK_DIR");

	return root && *root ? root : tc_place_hidden_root;
}

static struct tc_buffer root_path(char path[PATH_MAX])
{
	struct tc_buffer line = tc_buffer_in(path, PATH_MAX);
	const char *chosen = chosen_root();

	if (chosen) {
		tc_buffer_add(&line, chosen);
	} else {
		tc_buffer_add(&line, "/dev/shm/testclock-");
		tc_buffer_add_number(&line, geteuid());
	}
	return line;
}

int tc_place_root(char path[PATH_MAX])
{
	return root_path(path).cut ? -ENAMETOOLONG : 0;
}

int tc_place_path(const char *name, char path[PATH_MAX])
{
	struct tc_buffer line = root_path(path);

	tc_buffer_add(&line, "/");
	tc_buffer_add(&line, name);
	return line.cut ? -ENAMETOOLONG : 0;
}

int tc_place_open_root(void)
{
	char path[PATH_MAX];
	struct tc_file_facts facts;

	if (tc_place_root(path) < 0)
		return -ENAMETOOLONG;
	if (chosen_root())
		return tc_sys_open(AT_FDCWD, path, O_PATH | O_DIRECTORY);

	/* Anyone can make a name in /dev/shm before we do. */
	int root = tc_sys_open(AT_FDCWD, path, O_PATH | O_DIRECTORY | O_NOFOLLOW);
	if (root < 0)
		return root == -ENOTDIR ? -EPERM : root;
	if (tc_sys_describe(root, "", &facts) < 0 || facts.owner != geteuid()) {
		tc_sys_close(root);
		return -EPERM;
	}
	return root;
}

int tc_place_open(const char *name)
{
	if (!tc_place_valid_name(name))
		return -EINVAL;

	int root = tc_place_open_root();
	if (root < 0)
		return root;

	int dir = tc_sys_open(root, name, O_PATH | O_DIRECTORY | O_NOFOLLOW);
	tc_sys_close(root);
	return dir;
}

struct sockaddr_un tc_place_socket(int dir, const char *dir_path)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	struct tc_buffer line = tc_buffer_in(address.sun_path, sizeof(address.sun_path));

	tc_buffer_add(&line, dir_path);
	tc_buffer_add(&line, "/" TC_SOCKET_FILE);
	if (line.cut) {
		line = tc_buffer_in(address.sun_path, sizeof(address.sun_path));
		tc_buffer_add(&line, "/proc/self/fd/");
		tc_buffer_add_number(&line, (uint64_t)dir);
		tc_buffer_add(&line, "/" TC_SOCKET_FILE);
	}
	return address;
}
