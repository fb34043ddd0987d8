#include "engine/attach.h"

#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>

#include "clock/buffer.h"
#include "clock/policy.h"
#include "engine/file_times.h"
#include "engine/lock.h"
#include "engine/member.h"
#include "engine/memory.h"
#include "engine/traits.h"

static struct tc_clock *clocks[TC_CLOCKS_MAX];
static uint64_t page_inodes[TC_CLOCKS_MAX];
static _Atomic size_t clock_count;

struct tc_clock *tc_attached(size_t index)
{
	return index < clock_count ? clocks[index] : NULL;
}

int tc_attach_map(int dir, const char *name, bool writable, size_t size, void **address)
{
	struct tc_file_facts facts;

	int fd = tc_sys_open(dir, name, (writable ? O_RDWR : O_RDONLY) | O_NOFOLLOW | O_NONBLOCK);
	if (fd < 0)
		return fd;

	int rc = tc_sys_describe(fd, "", &facts);
	if (rc == 0 && facts.size < size)
		rc = -EPROTO;
	if (rc == 0) {
		*address = tc_memory_map(size, writable ? PROT_READ | PROT_WRITE : PROT_READ,
					 MAP_SHARED, fd);
		rc = *address ? 0 : -ENOMEM;
	}
	tc_sys_close(fd);
	return rc;
}

/* The daemon is found again by this path, after the program may have changed directory. */
static void remember_path(struct tc_clock *clock, const char *path)
{
	struct tc_buffer line = tc_buffer_in(clock->path, sizeof(clock->path));

	tc_buffer_add_path(&line, path);
	line = tc_buffer_in(clock->name, sizeof(clock->name));
	tc_buffer_add(&line, tc_base_name(path));
}

static int map_clock(int dir, const char *path, bool read_only, struct tc_clock **found)
{
	void *page = NULL, *table = NULL;
	struct tc_clock *clock = NULL;

	int rc = tc_attach_map(dir, TC_PAGE_FILE, false, sizeof(struct tc_page), &page);
	if (rc == 0 && !tc_page_valid(page, sizeof(struct tc_page)))
		rc = -EPROTO;
	if (rc == 0 && !read_only)
		rc = tc_attach_map(dir, TC_TABLE_FILE, true, sizeof(struct tc_table), &table);
	if (rc == 0 && !(clock = tc_memory_private(sizeof(*clock))))
		rc = -ENOMEM;
	if (!clock) {
		tc_memory_unmap(page, sizeof(struct tc_page));
		tc_memory_unmap(table, sizeof(struct tc_table));
		return rc;
	}

	clock->page = page;
	clock->table = table;
	remember_path(clock, path);
	/* Profiles go by a program's name, which whoever starts it can choose. */
	if (!read_only)
		tc_traits_open(clock, dir);
	tc_file_times_open(clock, dir);
	*found = clock;
	return 0;
}

static int attach_in(int dir, const char *path, struct tc_clock **clock)
{
	struct tc_file_facts page;

	/* By inode, since a clock may have been deleted and its name used again. */
	int rc = tc_sys_describe(dir, TC_PAGE_FILE, &page);
	if (rc < 0)
		return rc;
	for (size_t i = 0; i < clock_count; i++) {
		if (page_inodes[i] == page.inode &&
		    strcmp(clocks[i]->name, tc_base_name(path)) == 0) {
			*clock = clocks[i];
			return 0;
		}
	}
	if (clock_count == TC_CLOCKS_MAX)
		return -EMFILE;

	rc = map_clock(dir, path, false, clock);
	if (rc != 0)
		return rc;
	tc_member_join(*clock);
	page_inodes[clock_count] = page.inode;
	clocks[clock_count] = *clock;
	clock_count++;
	return 0;
}

/* Closes `dir`, which may be an error instead. */
static int attach_and_close(int dir, const char *path, struct tc_clock **clock)
{
	static tc_lock lock;

	if (dir < 0)
		return dir;

	tc_signals mask = tc_lock_enter(&lock);
	int rc = attach_in(dir, path, clock);
	tc_lock_leave(&lock, mask);
	tc_sys_close(dir);
	return rc;
}

int tc_attach(const char *name, struct tc_clock **clock)
{
	char path[PATH_MAX];

	tc_place_path(name, path);
	return attach_and_close(tc_place_open(name), path, clock);
}

int tc_attach_path(const char *path, struct tc_clock **clock)
{
	return attach_and_close(tc_sys_open(AT_FDCWD, path, O_PATH | O_DIRECTORY), path, clock);
}

static tc_time next_look(void)
{
	return tc_round_up(tc_add(tc_real_now(), tc_nanos(1)), tc_millis(16));
}

int tc_attach_read_only(const char *path, struct tc_clock **clock)
{
	int dir = tc_sys_open(AT_FDCWD, path, O_PATH | O_DIRECTORY);
	if (dir < 0)
		return dir;

	int rc = map_clock(dir, path, true, clock);
	tc_sys_close(dir);
	if (rc == 0)
		(*clock)->reload_for_wait = next_look;
	return rc;
}

const char *tc_attach_cause(int error)
{
	switch (error) {
	case ENOENT:
		return "there is no such clock";
	case EINVAL:
		return "that is not a clock's name";
	case EACCES:
		return "it belongs to another user, who did not create it with --share";
	case EPERM:
		return "the directory of clocks is a link or another user's";
	case EPROTO:
		return "its files are damaged, or from another version of testclock";
	case EMFILE:
		return "the program has too many clocks or open files";
	case ENOMEM:
		return "there is no memory to map it";
	default:
		return "its files cannot be opened";
	}
}

int tc_attach_connect(const struct tc_clock *clock)
{
	int dir = tc_sys_open(AT_FDCWD, clock->path, O_PATH | O_DIRECTORY);
	if (dir < 0)
		return dir;

	struct sockaddr_un address = tc_place_socket(dir, clock->path);
	int fd = (int)tc_sys(SYS_socket, AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	int rc = fd < 0 ? fd : (int)tc_sys(SYS_connect, fd, &address, sizeof(address));
	tc_sys_close(dir);
	if (rc < 0 && fd >= 0)
		tc_sys_close(fd);
	return rc < 0 ? rc : fd;
}
