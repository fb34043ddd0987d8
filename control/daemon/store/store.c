#include "daemon/store/store.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/base/proc.h"
#include "daemon/store/history_writer.h"

#define PAGE_DRAFT TC_PAGE_FILE ".new"

static int map(int fd, size_t size, void *address)
{
	void *mapped = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);

	if (mapped == MAP_FAILED)
		return -errno;
	memcpy(address, &mapped, sizeof(mapped));
	return 0;
}

static int open_file(const struct tc_store *store, const char *name, int flags, int *fd)
{
	*fd = openat(store->dir, name, O_RDWR | O_NOFOLLOW | O_CLOEXEC | flags, 0600);
	return *fd < 0 ? -errno : 0;
}

static int set_access(const struct tc_store *store, int fd, mode_t alone, mode_t shared)
{
	return fchmod(fd, store->state.settings.share ? shared : alone) < 0 ? -errno : 0;
}

/* The table is sparse past its first entries; programs make room for each page that they start. */
static int open_table(struct tc_store *store)
{
	enum { RESERVED = 64 };
	int rc = open_file(store, TC_TABLE_FILE, O_CREAT, &store->table_fd);

	if (rc == 0)
		rc = set_access(store, store->table_fd, 0600, 0666);
	if (rc == 0 && ftruncate(store->table_fd, sizeof(struct tc_table)) < 0)
		rc = -errno;
	if (rc == 0)
		rc = -posix_fallocate(store->table_fd, 0,
				      offsetof(struct tc_table, members[RESERVED]));
	if (rc == 0)
		rc = -posix_fallocate(store->table_fd, offsetof(struct tc_table, slots),
				      RESERVED * sizeof(struct tc_slot));
	if (rc == 0)
		rc = map(store->table_fd, sizeof(struct tc_table), &store->table);
	if (rc == 0)
		store->table->magic = TC_TABLE_MAGIC;
	return rc;
}

static int open_listener(struct tc_store *store)
{
	char path[PATH_MAX];

	tc_place_path(store->name, path);
	struct sockaddr_un address = tc_place_socket(store->dir, path);
	unlinkat(store->dir, TC_SOCKET_FILE, 0);

	store->listener = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	if (store->listener < 0 ||
	    bind(store->listener, (struct sockaddr *)&address, sizeof(address)) < 0 ||
	    fchmodat(store->dir, TC_SOCKET_FILE, store->state.settings.share ? 0666 : 0600, 0) <
		    0 ||
	    listen(store->listener, SOMAXCONN) < 0)
		return -errno;
	return 0;
}

static void read_boot_id(char *id, size_t size)
{
	tc_sys_read_file(AT_FDCWD, "/proc/sys/kernel/random/boot_id", id, size);
	id[strcspn(id, "\n")] = '\0';
}

static int create_page(struct tc_store *store)
{
	const struct tc_settings *settings = &store->state.settings;
	tc_time real = tc_real_now();
	/* The two lines pass each millisecond together. Node counts its timers in one and its dates
	 * in the other, and would otherwise find some timers a millisecond early. */
	tc_time mono =
		tc_add(tc_round_up(real, tc_millis(1)), tc_nanos(settings->at.nsec % 1000000));
	struct tc_timeline first = { .at = { [TC_WALL] = settings->at, [TC_MONO] = mono },
				     .anchor = real };

	int rc = open_file(store, PAGE_DRAFT, O_CREAT | O_EXCL, &store->page_fd);
	if (rc == 0)
		rc = set_access(store, store->page_fd, 0600, 0644);
	if (rc == 0)
		rc = -posix_fallocate(store->page_fd, 0, sizeof(struct tc_page));
	if (rc == 0)
		rc = map(store->page_fd, sizeof(struct tc_page), &store->page);
	if (rc < 0)
		return rc;

	tc_state_apply(&store->state, &first);
	tc_page_init(store->page, &first);
	store->page->file_times = settings->file_times;
	store->page->live_tls = settings->live_tls;
	store->page->waits_for_replies = tc_positive(settings->reply_wait);
	store->page->settle = settings->settle;
	store->page->pid_namespace = tc_namespace_in_proc();
	return 0;
}

static int write_profiles(const struct tc_store *store)
{
	const struct tc_profiles *profiles = store->state.settings.profiles;
	int fd;

	if (!profiles)
		return 0;

	int rc = open_file(store, TC_PROFILES_FILE, O_CREAT | O_EXCL, &fd);
	if (rc < 0)
		return rc;
	rc = set_access(store, fd, 0600, 0644);
	if (rc == 0 &&
	    write(fd, profiles, tc_profiles_size(profiles)) != (ssize_t)tc_profiles_size(profiles))
		rc = -ENOSPC;
	close(fd);
	return rc;
}

static int mark_owner_only(const struct tc_store *store)
{
	int fd, rc = open_file(store, TC_OWNER_ONLY_FILE, O_CREAT, &fd);

	if (rc == 0)
		close(fd);
	return rc;
}

/* The page gets its name last: until then no program can attach, and there is no clock. */
int tc_store_create(struct tc_store *store)
{
	read_boot_id(store->state.boot_id, sizeof(store->state.boot_id));

	int rc = set_access(store, store->dir, 0700, 0711);
	if (rc == 0)
		rc = open_table(store);
	if (rc == 0)
		rc = open_file(store, TC_CONTACTS_FILE, O_CREAT, &store->contacts_fd);
	if (rc == 0)
		rc = create_page(store);
	if (rc == 0)
		rc = write_profiles(store);
	if (rc == 0 && store->page->file_times)
		rc = tc_history_writer_create(store->dir, store->state.settings.share,
					      tc_page_copy(store->page, 0));
	if (rc == 0)
		rc = mark_owner_only(store);
	if (rc == 0)
		rc = tc_state_save(store->dir, &store->state);
	if (rc == 0)
		rc = open_listener(store);
	if (rc == 0 && renameat(store->dir, PAGE_DRAFT, store->dir, TC_PAGE_FILE) < 0)
		rc = -errno;
	return rc;
}

static int open_page(struct tc_store *store)
{
	struct stat file;

	int rc = open_file(store, TC_PAGE_FILE, 0, &store->page_fd);
	if (rc == 0 &&
	    (fstat(store->page_fd, &file) < 0 || file.st_size < (off_t)sizeof(struct tc_page)))
		rc = -EPROTO;
	if (rc == 0)
		rc = map(store->page_fd, sizeof(struct tc_page), &store->page);
	if (rc == 0 && !tc_page_valid(store->page, sizeof(struct tc_page)))
		rc = store->page->magic == TC_PAGE_MAGIC && store->page->version > TC_PAGE_VERSION
			     ? -ENOTSUP
			     : -EPROTO;
	return rc;
}

/* No program is left, and the clock goes on from where it was last known to stand. */
static int recover_from_reboot(struct tc_store *store)
{
	struct tc_timeline timeline = *tc_page_copy(store->page, store->page->sequence);

	timeline.anchor = tc_real_now();
	timeline.hold_until = TC_ZERO;
	store->page->copies[0] = store->page->copies[1] = timeline;
	store->state.command = 0;
	unlinkat(store->dir, TC_TABLE_FILE, 0);
	unlinkat(store->dir, TC_CONTACTS_FILE, 0);
	return tc_state_save(store->dir, &store->state);
}

int tc_store_open(struct tc_store *store)
{
	char boot_id[sizeof(store->state.boot_id)] = "";

	int rc = open_page(store);
	if (rc == 0)
		rc = tc_state_load(store->dir, &store->state);

	read_boot_id(boot_id, sizeof(boot_id));
	if (rc == 0 && *boot_id && *store->state.boot_id &&
	    strcmp(boot_id, store->state.boot_id) != 0) {
		memcpy(store->state.boot_id, boot_id, sizeof(boot_id));
		rc = recover_from_reboot(store);
	}
	if (rc == 0)
		rc = open_table(store);
	if (rc == 0)
		rc = open_file(store, TC_CONTACTS_FILE, O_CREAT, &store->contacts_fd);
	return rc == 0 ? open_listener(store) : rc;
}

/* NOLINTNEXTLINE(misc-no-recursion): a clock's directory is two levels deep */
static void remove_within(int parent, const char *name, const char *keep)
{
	int fd = openat(parent, name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
	DIR *dir = fd < 0 ? NULL : fdopendir(fd);

	for (struct dirent *entry; dir && (entry = readdir(dir));) {
		const char *found = entry->d_name;

		if (strcmp(found, ".") == 0 || strcmp(found, "..") == 0 || strcmp(found, keep) == 0)
			continue;
		if (unlinkat(fd, found, 0) < 0 && errno == EISDIR) {
			remove_within(fd, found, "");
			unlinkat(fd, found, AT_REMOVEDIR);
		}
	}
	if (dir)
		closedir(dir);
}

int tc_store_empty(const struct tc_store *store, bool whole)
{
	struct stat ours, named;

	unlinkat(store->dir, TC_PAGE_FILE, 0);
	remove_within(store->dir, ".", TC_LOCK_FILE);
	if (!whole)
		return 0;

	unlinkat(store->dir, TC_LOCK_FILE, 0);
	/* If the directory was removed for us, the name may be another clock's by now. */
	if (fstat(store->dir, &ours) < 0 ||
	    fstatat(store->root, store->name, &named, AT_SYMLINK_NOFOLLOW) < 0 ||
	    ours.st_ino != named.st_ino)
		return 0;
	return unlinkat(store->root, store->name, AT_REMOVEDIR) < 0 ? -errno : 0;
}

void tc_store_close(struct tc_store *store)
{
	const int fds[] = { store->root,    store->dir,	     store->lock,	store->listener,
			    store->page_fd, store->table_fd, store->contacts_fd };

	for (size_t i = 0; i < TC_LENGTH(fds); i++)
		if (fds[i] >= 0)
			close(fds[i]);
	if (store->page)
		munmap(store->page, sizeof(*store->page));
	if (store->table)
		munmap(store->table, sizeof(*store->table));
	json_decref(store->state.settings.leader);
	*store = TC_CLOSED_STORE;
}

static bool restore_size(int fd, size_t size)
{
	struct stat file;

	return fstat(fd, &file) == 0 && file.st_size < (off_t)size &&
	       ftruncate(fd, (off_t)size) == 0;
}

bool tc_store_restore_sizes(const struct tc_store *store)
{
	bool page = restore_size(store->page_fd, sizeof(struct tc_page));

	return restore_size(store->table_fd, sizeof(struct tc_table)) || page;
}

static bool is_unlinked(int fd)
{
	struct stat file;

	return fstat(fd, &file) == 0 && file.st_nlink == 0;
}

bool tc_store_is_removed(const struct tc_store *store)
{
	return is_unlinked(store->page_fd) || is_unlinked(store->table_fd);
}

/* On a full disk the clock carries on; only a restart would find the older mode and counters. */
void tc_store_save(const struct tc_store *store)
{
	tc_state_save(store->dir, &store->state);
}
