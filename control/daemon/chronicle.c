#include "daemon/chronicle.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "clock/history.h"

#define HEADER_SIZE offsetof(struct tc_history, eras)
#define LONGEST_TICK tc_millis(50)
/* An advance may wait for ticks this long, and beyond that for a tenth of its time. */
#define ALLOWANCE tc_seconds(2)
enum { SHARE_OF_WAITING = 10 };

static int history_fd = -1;
static struct tc_history *history; /* only its header is mapped */
static struct tc_era last;
static int64_t next_from;

static int64_t real_wall(void)
{
	return tc_to_nanos(tc_real_time(CLOCK_REALTIME));
}

static int64_t fresh_stamp(int fd)
{
	struct stat file;

	if (futimens(fd, NULL) < 0 || fstat(fd, &file) < 0)
		return INT64_MAX;
	return tc_to_nanos(tc_from_timespec(file.st_ctim));
}

/* The kernel stamps files from a clock that moves once a tick. But since Linux 6.13, a change to a
 * file whose stamp has just been looked at gets the exact time, and no stamp anywhere is earlier
 * than that afterwards. Before 6.13 there is only waiting. */
static int64_t part_stamps(int fd, bool may_wait)
{
	const int tries_without_waiting = 3;
	tc_time limit = tc_add(tc_real_now(), LONGEST_TICK);
	int64_t now = real_wall();

	for (int tries = 1; fresh_stamp(fd) <= now && tc_before(tc_real_now(), limit); tries++) {
		if (tries < tries_without_waiting)
			continue;
		if (!may_wait)
			break;
		nanosleep(&(struct timespec){ .tv_nsec = 200000 }, NULL);
	}
	return now + 1;
}

static struct tc_era era_of(const struct tc_timeline *timeline, int64_t from)
{
	int64_t ago = tc_to_nanos(tc_sub(tc_real_now(), timeline->anchor));

	return (struct tc_era){ timeline->at[TC_WALL], real_wall() - ago, from,
				timeline->rate[TC_WALL] };
}

static off_t place_of(uint32_t index)
{
	return (off_t)(HEADER_SIZE + index * sizeof(struct tc_era));
}

static bool write_era(int fd, uint32_t index, const struct tc_era *era)
{
	return pwrite(fd, era, sizeof(*era), place_of(index)) == sizeof(*era);
}

/* Returns the descriptor or -errno. */
static int create_file(const struct tc_store *store, const char *name, mode_t shared, off_t size)
{
	int fd = openat(store->dir, name, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
	if (fd < 0)
		return -errno;

	int error = store->state.settings.share && fchmod(fd, shared) < 0
			    ? errno
			    : posix_fallocate(fd, 0, size);
	if (error)
		close(fd);
	return error ? -error : fd;
}

int tc_chronicle_create(const struct tc_store *store)
{
	const uint32_t header[] = { TC_HISTORY_MAGIC, TC_HISTORY_VERSION, 1, 0 };

	if (!store->page->file_times)
		return 0;

	int fd = create_file(store, TC_SET_TIMES_FILE, 0666, sizeof(struct tc_set_times));
	if (fd < 0)
		return fd;
	close(fd);
	fd = create_file(store, TC_HISTORY_FILE, 0644, place_of(1));
	if (fd < 0)
		return fd;

	struct tc_era first = era_of(tc_page_copy(store->page, 0), part_stamps(fd, true));
	bool written = write(fd, header, HEADER_SIZE) == HEADER_SIZE && write_era(fd, 0, &first);
	close(fd);
	return written ? 0 : -EIO;
}

/* A history that is damaged or of another version is left alone, and programs warn of it. */
static bool open_history(void)
{
	struct stat file;

	if (history || history_fd >= 0 || !tc_store.state.settings.file_times)
		return history != NULL;
	history_fd = openat(tc_store.dir, TC_HISTORY_FILE, O_RDWR | O_NOFOLLOW | O_CLOEXEC);
	if (history_fd < 0 || fstat(history_fd, &file) < 0 || file.st_size < place_of(1))
		return false;

	struct tc_history *found =
		mmap(NULL, HEADER_SIZE, PROT_READ | PROT_WRITE, MAP_SHARED, history_fd, 0);
	if (found != MAP_FAILED && found->magic == TC_HISTORY_MAGIC &&
	    found->version == TC_HISTORY_VERSION &&
	    pread(history_fd, &last, sizeof(last), place_of(found->count - 1)) == sizeof(last))
		history = found;
	return history != NULL;
}

void tc_chronicle_turn_leaf(bool patience)
{
	static tc_time paid_off_at; /* real: when the waiting so far is down to its share */

	if (!open_history())
		return;

	tc_time began = tc_real_now();
	bool affordable =
		tc_before(tc_until(began, paid_off_at), tc_multiply(ALLOWANCE, SHARE_OF_WAITING));
	next_from = part_stamps(history_fd, patience || affordable);
	if (!patience && affordable)
		paid_off_at = tc_add(tc_max(paid_off_at, began),
				     tc_multiply(tc_sub(tc_real_now(), began), SHARE_OF_WAITING));
}

void tc_chronicle_note(const struct tc_timeline *next)
{
	if (!history ||
	    (last.rate == 0 && next->rate[TC_WALL] == 0 && tc_equal(last.at, next->at[TC_WALL])))
		return;

	/* Readers search by halves, so keep the order even if the machine's clock is set back. */
	struct tc_era era = era_of(next, next_from > last.from ? next_from : last.from);
	uint32_t index = history->count < TC_HISTORY_MAX ? history->count : TC_HISTORY_MAX - 1;
	if (write_era(history_fd, index, &era)) {
		history->count = index + 1;
		last = era;
	}
}
