#include "daemon/store/history_writer.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/store/thinning.h"

#define LONGEST_TICK tc_millis(50)
/* An advance may wait for ticks this long, and beyond that for a tenth of its time. */
#define ALLOWANCE tc_seconds(2)
enum { SHARE_OF_WAITING = 10, FIRST_SIZE = 4096 };

static int history_fd = -1;
static struct tc_history *history;
static size_t reserved; /* bytes of the file that can be written without a SIGBUS */
static int64_t next_from;

static int64_t real_wall(void)
{
	return tc_to_nanos(tc_real_time(CLOCK_REALTIME));
}

/* Touches a file. On failure its stamp is one that nobody need wait to pass. */
static struct stat touch(int fd)
{
	struct stat file;

	if (futimens(fd, NULL) < 0 || fstat(fd, &file) < 0)
		return (struct stat){ .st_ctim.tv_sec = time(NULL) + 1,
				      .st_size = (off_t)reserved };
	return file;
}

/* The kernel stamps files from a clock that moves once a tick. But since Linux 6.13, a change to a
 * file whose stamp has just been looked at gets the exact time, and no stamp anywhere is earlier
 * than that afterwards. Before 6.13 there is only waiting.
 *
 * Returns the earliest stamp that a file can get from now on. Without the wait, that gives the
 * whole tick to the next era: a heartbeat that looks too young does no harm, and an old one does.
 */
static int64_t separate_stamps(int fd, bool may_wait, struct stat *file)
{
	const int tries_without_waiting = 3;
	tc_time limit = tc_add(tc_real_now(), LONGEST_TICK);
	int64_t now = real_wall();

	for (int tries = 1;; tries++) {
		*file = touch(fd);
		if (tc_to_nanos(tc_from_timespec(file->st_ctim)) > now ||
		    tc_before(limit, tc_real_now()))
			return now + 1;
		if (tries < tries_without_waiting)
			continue;
		if (!may_wait)
			return tc_to_nanos(tc_real_time(CLOCK_REALTIME_COARSE));
		nanosleep(&(struct timespec){ .tv_nsec = 200000 }, NULL);
	}
}

static struct tc_era era_of(const struct tc_timeline *timeline, int64_t from)
{
	int64_t ago = tc_to_nanos(tc_sub(tc_real_now(), timeline->anchor));

	return (struct tc_era){ timeline->at[TC_WALL], real_wall() - ago, from,
				timeline->rate[TC_WALL] };
}

/* The file is a hole up to `start`. Returns the descriptor or -errno. */
static int create_file(const struct tc_store *store, const char *name, mode_t shared, off_t start,
		       off_t end)
{
	int fd = openat(store->dir, name, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
	if (fd < 0)
		return -errno;

	int error = store->state.settings.share && fchmod(fd, shared) < 0
			    ? errno
			    : posix_fallocate(fd, start, end - start);
	if (error)
		close(fd);
	return error ? -error : fd;
}

int tc_history_writer_create(const struct tc_store *store)
{
	const struct tc_history header = { TC_HISTORY_MAGIC, TC_HISTORY_VERSION, 1,
					   TC_HISTORY_REVISION, 0 };
	struct stat file;

	if (!store->page->file_times)
		return 0;

	int fd = create_file(store, TC_SET_TIMES_FILE, 0666, offsetof(struct tc_set_times, in_use),
			     sizeof(struct tc_set_times));
	if (fd < 0)
		return fd;
	close(fd);
	fd = create_file(store, TC_HISTORY_FILE, 0644, 0, FIRST_SIZE);
	if (fd < 0)
		return fd;

	struct tc_era first =
		era_of(tc_page_copy(store->page, 0), separate_stamps(fd, true, &file));
	bool written = write(fd, &header, sizeof(header)) == sizeof(header) &&
		       write(fd, &first, sizeof(first)) == sizeof(first);
	close(fd);
	return written ? 0 : -EIO;
}

/* Whether the file has that many bytes, or can be given them. */
static bool reserve(size_t size)
{
	const size_t most = tc_history_room(TC_HISTORY_MAX);
	size_t ample = size + size / 4 > FIRST_SIZE ? size + size / 4 : FIRST_SIZE;

	if (size <= reserved)
		return true;
	if (ample > most)
		ample = size > most ? size : most;
	if (posix_fallocate(history_fd, (off_t)reserved, (off_t)(ample - reserved)) != 0)
		return false;
	reserved = ample;
	return true;
}

/* A history that is damaged or of another version is left alone, and programs warn of it. */
static bool open_history(void)
{
	if (history || history_fd >= 0 || !tc_store.state.settings.file_times)
		return history != NULL;
	history_fd = openat(tc_store.dir, TC_HISTORY_FILE, O_RDWR | O_NOFOLLOW | O_CLOEXEC);

	size_t size = tc_history_extent(history_fd);
	void *mapped = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, history_fd, 0);
	if (mapped == MAP_FAILED)
		return false;
	history = mapped;
	tc_thinning_finish(history);
	reserved = tc_history_size(history->count);
	return true;
}

static bool is_damaged(const struct stat *file)
{
	return file->st_size < (off_t)reserved || history->count == 0 ||
	       history->count > (reserved - sizeof(*history)) / sizeof(struct tc_era);
}

/* For one more era, and to thin them all afterwards, so that a full disk only costs detail. */
static void make_room(void)
{
	const size_t most = tc_history_room(TC_HISTORY_MAX);
	const uint32_t count = history->count;

	if (count < TC_HISTORY_MAX && reserve(tc_history_room(count + 1)))
		return;
	if (count < 16 || !reserve(tc_history_room(count)))
		return;
	tc_thinning_run(history);
	/* Revision 0 could be longer. Its readers may be anywhere in it, so it keeps its length. */
	if (reserved > most) {
		fallocate(history_fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, (off_t)most,
			  (off_t)(reserved - most));
		reserved = most;
	}
}

void tc_history_writer_prepare(enum tc_patience patience)
{
	static tc_time paid_off_at; /* real: when the waiting so far is down to its share */
	struct stat file;

	if (!open_history())
		return;

	tc_time began = tc_real_now();
	bool affordable =
		patience == TC_IF_AFFORDABLE &&
		tc_before(tc_until(began, paid_off_at), tc_multiply(ALLOWANCE, SHARE_OF_WAITING));
	next_from = separate_stamps(history_fd, patience == TC_PATIENT || affordable, &file);
	if (affordable)
		paid_off_at = tc_add(tc_max(paid_off_at, began),
				     tc_multiply(tc_sub(tc_real_now(), began), SHARE_OF_WAITING));
	if (is_damaged(&file))
		history = NULL;
	else
		make_room();
}

void tc_history_writer_append(const struct tc_timeline *next)
{
	if (!history)
		return;

	const uint32_t count = history->count;
	const struct tc_era *last = &history->eras[count - 1];
	if (last->rate == 0 && next->rate[TC_WALL] == 0 && tc_equal(last->at, next->at[TC_WALL]))
		return;
	if (count == tc_history_limit(history) || !reserve(tc_history_size(count + 1)))
		return;

	/* Readers search by halves, so keep the order even if the machine's clock is set back. */
	struct tc_era era = era_of(next, next_from > last->from ? next_from : last->from);
	tc_era_follow(&era, last);
	history->eras[count] = era;
	history->count = count + 1;
}
