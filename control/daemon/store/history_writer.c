#include "daemon/store/history_writer.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "clock/place.h"
#include "daemon/store/thinning.h"

#define LONGEST_TICK tc_millis(50)
/* An advance may wait for ticks this long, and beyond that for a tenth of its time. */
#define ALLOWANCE tc_seconds(2)
enum { SHARE_OF_WAITING = 10, FIRST_SIZE = 4096 };

static int64_t real_wall(void)
{
	return tc_to_nanos(tc_real_time(CLOCK_REALTIME));
}

/* Touches a file. On failure its stamp is one that nobody need wait to pass, and it is not short.
 */
static struct stat touch(int fd)
{
	struct stat file;

	if (futimens(fd, NULL) < 0 || fstat(fd, &file) < 0)
		return (struct stat){ .st_ctim.tv_sec = time(NULL) + 1, .st_size = INT32_MAX };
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
static int create_file(int dir, const char *name, mode_t mode, off_t start, off_t end)
{
	int fd = openat(dir, name, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
	if (fd < 0)
		return -errno;

	int error = fchmod(fd, mode) < 0 ? errno : posix_fallocate(fd, start, end - start);
	if (error)
		close(fd);
	return error ? -error : fd;
}

int tc_history_writer_create(int dir, bool share, const struct tc_timeline *timeline)
{
	const struct tc_history header = { TC_HISTORY_MAGIC, TC_HISTORY_VERSION, 1,
					   TC_HISTORY_REVISION, 0 };
	struct stat file;

	int fd = create_file(dir, TC_SET_TIMES_FILE, share ? 0666 : 0600,
			     offsetof(struct tc_set_times, in_use), sizeof(struct tc_set_times));
	if (fd < 0)
		return fd;
	close(fd);
	fd = create_file(dir, TC_HISTORY_FILE, share ? 0644 : 0600, 0, FIRST_SIZE);
	if (fd < 0)
		return fd;

	struct tc_era first = era_of(timeline, separate_stamps(fd, true, &file));
	bool written = write(fd, &header, sizeof(header)) == sizeof(header) &&
		       write(fd, &first, sizeof(first)) == sizeof(first);
	close(fd);
	return written ? 0 : -EIO;
}

/* Whether the file has that many bytes, or can be given them. */
static bool reserve(struct tc_history_writer *writer, size_t size)
{
	const size_t most = tc_history_room(TC_HISTORY_MAX);
	size_t ample = size + size / 4 > FIRST_SIZE ? size + size / 4 : FIRST_SIZE;

	if (size <= writer->reserved)
		return true;
	if (ample > most)
		ample = size > most ? size : most;
	if (posix_fallocate(writer->fd, (off_t)writer->reserved,
			    (off_t)(ample - writer->reserved)) != 0)
		return false;
	writer->reserved = ample;
	return true;
}

void tc_history_writer_start(struct tc_history_writer *writer, int dir)
{
	int fd = dir < 0 ? -1 : openat(dir, TC_HISTORY_FILE, O_RDWR | O_NOFOLLOW | O_CLOEXEC);
	void *mapped = mmap(NULL, tc_history_extent(fd), PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);

	*writer = (struct tc_history_writer){ .fd = fd };
	if (mapped == MAP_FAILED)
		return;
	writer->history = mapped;
	tc_thinning_finish(writer->history);
	writer->reserved = tc_history_size(writer->history->count);
}

static bool is_damaged(const struct tc_history_writer *writer, const struct stat *file)
{
	return file->st_size < (off_t)writer->reserved || writer->history->count == 0 ||
	       writer->history->count >
		       (writer->reserved - sizeof(*writer->history)) / sizeof(struct tc_era);
}

/* For one more era, and to thin them all afterwards, so that a full disk only costs detail. */
static void make_room(struct tc_history_writer *writer)
{
	const size_t most = tc_history_room(TC_HISTORY_MAX);
	const uint32_t count = writer->history->count;

	if (count < TC_HISTORY_MAX && reserve(writer, tc_history_room(count + 1)))
		return;
	if (count < 16 || !reserve(writer, tc_history_room(count)))
		return;
	tc_thinning_run(writer->history);
	/* Revision 0 could be longer. Its readers may be anywhere in it, so it keeps its length. */
	if (writer->reserved > most) {
		fallocate(writer->fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, (off_t)most,
			  (off_t)(writer->reserved - most));
		writer->reserved = most;
	}
}

void tc_history_writer_prepare(struct tc_history_writer *writer, enum tc_tick_wait tick_wait)
{
	struct stat file;

	if (!writer->history)
		return;
	if (tick_wait == TC_NO_NEW_STAMPS) {
		make_room(writer);
		return;
	}

	tc_time began = tc_real_now();
	bool affordable = tick_wait == TC_WAIT_IF_AFFORDABLE &&
			  tc_before(tc_until(began, writer->paid_off_at),
				    tc_multiply(ALLOWANCE, SHARE_OF_WAITING));
	writer->next_from =
		separate_stamps(writer->fd, tick_wait == TC_ALWAYS_WAIT || affordable, &file);
	if (affordable)
		writer->paid_off_at =
			tc_add(tc_max(writer->paid_off_at, began),
			       tc_multiply(tc_sub(tc_real_now(), began), SHARE_OF_WAITING));
	if (is_damaged(writer, &file))
		writer->history = NULL;
	else
		make_room(writer);
}

void tc_history_writer_append(struct tc_history_writer *writer, const struct tc_timeline *next)
{
	if (!writer->history)
		return;

	const uint32_t count = writer->history->count;
	const struct tc_era *last = &writer->history->eras[count - 1];
	if (last->rate == 0 && next->rate[TC_WALL] == 0 && tc_equal(last->at, next->at[TC_WALL]))
		return;
	if (count == tc_history_limit(writer->history) ||
	    !reserve(writer, tc_history_size(count + 1)))
		return;

	/* Readers search by halves, so keep the order even if the machine's clock is set back. */
	struct tc_era era =
		era_of(next, writer->next_from > last->from ? writer->next_from : last->from);
	tc_era_follow(&era, last);
	writer->history->eras[count] = era;
	writer->history->count = count + 1;
}
