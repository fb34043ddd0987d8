#include "faketime/steps.h"

#include <fcntl.h>
#include <stdlib.h>

#include "clock/buffer.h"
#include "engine/memory.h"
#include "faketime/stamps.h"
#include "text/scan.h"

/* A descriptor's number may have gone to another file, which must not even be opened. */
static bool is_the_file(int dir, const char *path, int64_t inode)
{
	struct tc_file_facts facts;

	return tc_sys_describe(dir, path, &facts) == 0 && facts.inode == (uint64_t)inode &&
	       facts.size == TC_STEPS_SIZE;
}

static struct tc_steps *map(int fd)
{
	struct tc_steps *steps =
		tc_memory_map(TC_STEPS_SIZE, PROT_READ | PROT_WRITE, MAP_SHARED, fd);

	if (steps && steps->magic == TC_STEPS_MAGIC && steps->version == TC_STEPS_VERSION)
		return steps;
	tc_memory_unmap(steps, TC_STEPS_SIZE);
	return NULL;
}

static struct tc_steps *map_from(int64_t pid, int64_t number, int64_t inode)
{
	char text[64];
	struct tc_buffer path = tc_buffer_in(text, sizeof(text));

	tc_buffer_add(&path, "/proc/");
	tc_buffer_add_number(&path, (uint64_t)pid);
	tc_buffer_add(&path, "/fd/");
	tc_buffer_add_number(&path, (uint64_t)number);

	int fd = is_the_file(AT_FDCWD, text, inode) ? tc_sys_open(AT_FDCWD, text, O_RDWR) : -1;
	if (fd < 0)
		return NULL;

	struct tc_steps *steps = map(fd);
	tc_sys_close(fd);
	return steps;
}

struct tc_steps *tc_steps_find(void)
{
	const char *text = getenv(TC_STEPS_VARIABLE);
	int64_t pid, number, inode;

	if (!text || !tc_scan_digits(&text, 9, &pid) || !tc_scan_char(&text, ":") ||
	    !tc_scan_digits(&text, 9, &number) || !tc_scan_char(&text, ":") ||
	    !tc_scan_digits(&text, SIZE_MAX, &inode))
		return NULL;
	return is_the_file((int)number, "", inode) ? map((int)number)
						   : map_from(pid, number, inode);
}

int64_t tc_steps_take(struct tc_steps *steps)
{
	static bool cannot_stamp;
	const int64_t earlier = steps->taken++;

	if (earlier >= 0 && earlier < TC_STEPS_STAMPED && !cannot_stamp) {
		steps->stamps[earlier] = tc_stamps_divide_at_once();
		cannot_stamp = steps->stamps[earlier] == 0;
	}
	return earlier < 0 ? 0 : earlier;
}

int64_t tc_steps_before(const struct tc_steps *steps, int64_t stamp)
{
	int64_t low = 0, high = steps->taken;

	for (high = high < TC_STEPS_STAMPED ? high : TC_STEPS_STAMPED; low < high;) {
		int64_t middle = low + (high - low) / 2, taken_at = steps->stamps[middle];

		if (taken_at != 0 && taken_at <= stamp)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}
