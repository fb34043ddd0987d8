#include "clock/real_clocks.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <string.h>

#include "clock/sys.h"

#if __SIZEOF_LONG__ == 8
#define CLOCK_GETTIME "clock_gettime"
#else
#define CLOCK_GETTIME "__clock_gettime64"
#endif

static int (*of_libc)(clockid_t id, tc_time *now);

/* The two clocks that a namespace moves. */
static struct {
	const clockid_t id;
	const char *const name;
	tc_time offset;
	tc_time behind_wall; /* when the offset was read */
} moved[] = { { .id = CLOCK_MONOTONIC, .name = "monotonic" },
	      { .id = CLOCK_BOOTTIME, .name = "boottime" } };

tc_time tc_real_offset(clockid_t id)
{
	if (id == CLOCK_MONOTONIC || id == CLOCK_MONOTONIC_RAW)
		return moved[0].offset;
	return id == CLOCK_BOOTTIME ? moved[1].offset : TC_ZERO;
}

static int read_less_offset(clockid_t id, tc_time *now)
{
	int rc = of_libc(id, now);

	*now = tc_sub(*now, tc_real_offset(id));
	return rc;
}

static int64_t take_number(const char **text)
{
	int64_t number = 0;

	*text += strspn(*text, " ");

	bool is_negative = **text == '-';
	for (*text += is_negative; **text >= '0' && **text <= '9'; ++*text)
		number = number * 10 + (**text - '0');
	return is_negative ? -number : number;
}

/* The file speaks of the namespace that children will be in. */
static bool offsets_are_ours(void)
{
	char own[32] = "", childrens[32] = "";

	tc_sys(SYS_readlinkat, AT_FDCWD, "/proc/self/ns/time", own, sizeof(own) - 1);
	tc_sys(SYS_readlinkat, AT_FDCWD, "/proc/self/ns/time_for_children", childrens,
	       sizeof(childrens) - 1);
	return strcmp(own, childrens) == 0;
}

static void read_offsets(void)
{
	char text[128];
	bool any = false;

	if (tc_sys_read_file(AT_FDCWD, "/proc/self/timens_offsets", text, sizeof(text)) <= 0)
		return;
	for (size_t i = 0; i < TC_LENGTH(moved); i++) {
		const char *rest = strstr(text, moved[i].name);
		tc_time offset = TC_ZERO;

		if (rest) {
			rest += strlen(moved[i].name);
			offset.sec = take_number(&rest);
			offset.nsec = take_number(&rest);
		}
		if (!tc_equal(offset, moved[i].offset) && offsets_are_ours())
			moved[i].offset = offset;
		any |= !tc_equal(moved[i].offset, TC_ZERO);
	}
	tc_real_clock_gettime = any ? read_less_offset : of_libc;
}

/* No namespace moves wall time, so a change of namespace shows against that. */
void tc_real_check_namespace(void)
{
	bool has_moved = false;

	if (!of_libc)
		of_libc = (int (*)(clockid_t, tc_time *))dlsym(RTLD_NEXT, CLOCK_GETTIME);
	for (size_t i = 0; i < TC_LENGTH(moved); i++) {
		tc_time wall, now;

		of_libc(CLOCK_REALTIME, &wall);
		of_libc(moved[i].id, &now);

		tc_time behind = tc_sub(wall, now), before = moved[i].behind_wall;
		has_moved |= tc_before(tc_millis(1),
				       tc_sub(tc_max(behind, before), tc_min(behind, before)));
		moved[i].behind_wall = behind;
	}
	if (has_moved)
		read_offsets();
}

static int read_for_first_time(clockid_t id, tc_time *now)
{
	tc_real_check_namespace();
	if (tc_real_clock_gettime == read_for_first_time)
		tc_real_clock_gettime = of_libc;
	return tc_real_clock_gettime(id, now);
}

int (*tc_real_clock_gettime)(clockid_t id, tc_time *now) = read_for_first_time;
