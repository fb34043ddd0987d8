/* The file is an array of buckets of set times, and then one of buckets of eras. There is no lock:
 * a note is written whole, and two writers next to never want the same place. */
#include "faketime/notes.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <unistd.h>

#include "clock/buffer.h"
#include "clock/hash.h"
#include "clock/sys.h"
#include "engine/program.h"
#include "engine/variables.h"

/* The number is the format's version, and the user's id follows. No clock has such a name. */
#define FILE_NAME "/.testclock-faketime-1-"

struct set_time {
	uint64_t hash;
	int64_t when; /* real */
};

struct shared_era {
	uint64_t run;
	struct tc_era era;
};

enum { SET_BUCKETS = 1 << 14, SET_PLACES = 16, ERA_BUCKETS = 64 };
#define ERAS_AT (sizeof(struct set_time) * SET_BUCKETS * SET_PLACES)

static char directory[PATH_MAX / 4];

void tc_notes_start(void)
{
	const char *chosen = tc_variable(TC_VAR_DIR);
	struct tc_buffer path = tc_buffer_in(directory, sizeof(directory));

	if (chosen && *chosen)
		tc_buffer_add_path(&path, chosen);
	if (path.cut)
		*directory = '\0';
}

/* Not geteuid(), which fakeroot answers. */
static uint32_t user(void)
{
#ifdef SYS_geteuid32
	return (uint32_t)tc_sys(SYS_geteuid32);
#else
	return (uint32_t)tc_sys(SYS_geteuid);
#endif
}

static int open_in(const char *place, int flags)
{
	char text[sizeof(directory) + 64];
	struct tc_buffer path = tc_buffer_in(text, sizeof(text));
	struct tc_file_facts facts;
	const uint32_t owner = user();

	tc_buffer_add(&path, place);
	tc_buffer_add(&path, FILE_NAME);
	tc_buffer_add_number(&path, owner);

	int fd = (int)tc_sys(SYS_openat, AT_FDCWD, text,
			     flags | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK, 0600);
	/* Anyone can make a name there before we do. */
	if (fd >= 0 && (tc_sys_describe(fd, "", &facts) < 0 || facts.owner != owner)) {
		tc_sys_close(fd);
		return -EPERM;
	}
	return fd;
}

static int open_notes(int flags)
{
	if (*directory && flags & O_CREAT)
		tc_sys(SYS_mkdirat, AT_FDCWD, directory, 0700);
	if (*directory)
		return open_in(directory, flags);

	bool has_memory = tc_sys(SYS_faccessat, AT_FDCWD, "/dev/shm", W_OK) == 0;
	return open_in(has_memory ? "/dev/shm" : "/tmp", flags);
}

/* What has never been written is zero. */
static void read_at(int fd, size_t offset, void *bucket, size_t size)
{
	memset(bucket, 0, size);
	if (tc_sys(SYS_lseek, fd, offset, SEEK_SET) >= 0)
		tc_sys(SYS_read, fd, bucket, size);
}

static bool write_at(int fd, size_t offset, const void *note, size_t size)
{
	enum { FILE_SIZE_LIMIT = 1 };
	uint64_t limits[2] = { UINT64_MAX };

	/* Going past that limit would kill the program. */
	tc_sys(SYS_prlimit64, 0, FILE_SIZE_LIMIT, NULL, limits);
	return offset + size <= limits[0] && tc_sys(SYS_lseek, fd, offset, SEEK_SET) >= 0 &&
	       tc_sys(SYS_write, fd, note, size) == (long)size;
}

static size_t bucket_of(uint64_t hash)
{
	return (size_t)((hash >> 24) % SET_BUCKETS) * SET_PLACES * sizeof(struct set_time);
}

static bool write_set_time(int fd, struct set_time note)
{
	struct set_time bucket[SET_PLACES];
	size_t place = 0;

	read_at(fd, bucket_of(note.hash), bucket, sizeof(bucket));
	for (size_t i = 0; i < SET_PLACES && bucket[place].hash != note.hash; i++)
		if (bucket[i].hash == note.hash || bucket[i].when < bucket[place].when)
			place = i;
	return write_at(fd, bucket_of(note.hash) + place * sizeof(note), &note, sizeof(note));
}

void tc_notes_add_set_time(uint64_t inode, tc_time time)
{
	static _Atomic bool warned;
	const struct set_time note = { tc_set_time_hash(inode, time),
				       tc_to_nanos(tc_real_time(CLOCK_REALTIME)) };

	int fd = open_notes(O_RDWR | O_CREAT);
	bool written = fd >= 0 && write_set_time(fd, note);
	if (fd >= 0)
		tc_sys_close(fd);
	if (!written && !atomic_exchange(&warned, true))
		tc_warn("cannot write in ", *directory ? directory : "/dev/shm or /tmp",
			", so a time that ", tc_program_name(),
			" gives a file may not read back until the run is over; set TESTCLOCK_DIR",
			NULL);
}

bool tc_notes_have_set_time(uint64_t inode, tc_time time, int64_t since)
{
	const uint64_t hash = tc_set_time_hash(inode, time);
	struct set_time bucket[SET_PLACES];

	int fd = open_notes(O_RDONLY);
	if (fd < 0)
		return false;
	read_at(fd, bucket_of(hash), bucket, sizeof(bucket));
	tc_sys_close(fd);
	for (size_t i = 0; i < SET_PLACES; i++)
		if (bucket[i].hash == hash && bucket[i].when >= since)
			return true;
	return false;
}

/* The run's first era that began between two real times, or NULL. */
static const struct tc_era *next_era(const struct shared_era *bucket, uint64_t run, int64_t after,
				     int64_t before)
{
	const struct tc_era *next = NULL;

	for (size_t i = 0; i < TC_ERAS_MAX; i++) {
		const struct tc_era *era = &bucket[i].era;

		if (bucket[i].run == run && era->from > after && era->from < before &&
		    tc_sane(era->at) && era->rate >= 0) {
			next = era;
			before = era->from;
		}
	}
	return next;
}

void tc_notes_share_era(struct tc_eras *eras, uint64_t source, struct tc_era era)
{
	static struct shared_era bucket[TC_ERAS_MAX];
	const uint64_t key[] = { source, (uint64_t)eras->list[0].from };
	const struct shared_era note = { tc_hash(key, sizeof(key)), era };
	const size_t offset = ERAS_AT + (size_t)((note.run >> 24) % ERA_BUCKETS) * sizeof(bucket);
	const struct tc_era *missed;
	size_t oldest = 0;

	int fd = open_notes(O_RDWR | O_CREAT);
	if (fd >= 0) {
		read_at(fd, offset, bucket, sizeof(bucket));
		while ((missed = next_era(bucket, note.run, eras->list[eras->count - 1].from,
					  era.from)))
			tc_eras_add(eras, *missed);
		for (size_t i = 0; i < TC_ERAS_MAX; i++)
			if (bucket[i].era.from < bucket[oldest].era.from)
				oldest = i;
		if (!next_era(bucket, note.run, era.from - 1, era.from + 1))
			write_at(fd, offset + oldest * sizeof(note), &note, sizeof(note));
		tc_sys_close(fd);
	}
	tc_eras_add(eras, era);
}
