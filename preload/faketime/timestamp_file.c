#include "faketime/timestamp_file.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>

#include "clock/statx.h"
#include "text/scan.h"

/* A line with no end is taken as it is once the file has stood still for this long. */
#define WRITERS_PAUSE tc_millis(200)

static tc_time last_written(int fd)
{
	struct tc_statx facts = { 0 };

	tc_statx(fd, "", AT_EMPTY_PATH, &facts);
	return tc_from_statx(facts.stamps[TC_MODIFIED]);
}

/* A value is ASCII, so of UTF-16 and UTF-32 nothing but the zeros and the mark need to go. There
 * and in Latin-1 a no-break space is one byte. */
static void make_narrow(char *text, size_t size)
{
	size_t length = 0;

	for (size_t i = 0; i < size; i++) {
		if (text[i] == '\xa0' && (length == 0 || text[length - 1] != '\xc2'))
			text[i] = ' ';
		if (text[i] && (length > 0 || !strchr("\xef\xbb\xbf\xfe\xff", text[i])))
			text[length++] = text[i];
	}
	text[length] = '\0';
}

/* Returns whether its line has an end. */
static bool find_value(const char *text, char value[TC_VALUE_MAX])
{
	for (tc_scan_space(&text); *text == '#' || *text == ';'; tc_scan_space(&text))
		text += strcspn(text, "\r\n");

	size_t length = strcspn(text, "\r\n#");
	size_t kept = length < TC_VALUE_MAX ? length : TC_VALUE_MAX - 1;
	memcpy(value, text, kept);
	value[kept] = '\0';
	return text[length] != '\0';
}

/* The kernel grants a read lease only while nobody has the file open to write. A writer that comes
 * in the moment that we hold one is announced by a signal, so choose one that does no harm. */
static bool may_have_writer(int fd)
{
	if (tc_sys(SYS_fcntl, fd, F_SETSIG, SIGURG) < 0 ||
	    tc_sys(SYS_fcntl, fd, F_SETLEASE, F_RDLCK) < 0)
		return true;
	tc_sys(SYS_fcntl, fd, F_SETLEASE, F_UNLCK);
	return false;
}

/* Returns 1 if the value's line has an end, 0 if not, or -errno. */
static int read_value(int fd, char value[TC_VALUE_MAX])
{
	static char text[65536];

	tc_sys(SYS_lseek, fd, 0, SEEK_SET);
	long size = tc_sys(SYS_read, fd, text, sizeof(text) - 1);
	if (size < 0)
		return (int)size;
	make_narrow(text, (size_t)size);
	return find_value(text, value);
}

static int read_whole_value(int fd, const char *known, char value[TC_VALUE_MAX], tc_time *written)
{
	const tc_time pause = tc_millis(1);
	tc_time limit = tc_add(tc_real_now(), tc_multiply(WRITERS_PAUSE, 10));
	char checked[TC_VALUE_MAX];

	int rc = read_value(fd, value);
	while (rc >= 0 && (!known || strcmp(value, known) != 0)) {
		*written = last_written(fd);
		if (rc > 0 || tc_before(limit, tc_real_now()))
			break;

		tc_time age = tc_sub(tc_real_time(CLOCK_REALTIME), *written);
		bool finished = !may_have_writer(fd) || tc_before(WRITERS_PAUSE, age);
		if (!finished)
			tc_sys(TC_SYS_TIME64(clock_nanosleep), CLOCK_MONOTONIC, 0, &pause, NULL);
		/* The writer may have finished only after we read. */
		memcpy(checked, value, sizeof(checked));
		rc = read_value(fd, value);
		if (finished && strcmp(value, checked) == 0)
			break;
	}
	return rc < 0 ? rc : 0;
}

int tc_timestamp_file_read(const char *path, const char *known, char value[TC_VALUE_MAX],
			   tc_time *written)
{
	int fd = tc_sys_open(AT_FDCWD, path, O_RDONLY | O_NONBLOCK);
	if (fd < 0)
		return fd;

	int rc = read_whole_value(fd, known, value, written);
	tc_sys_close(fd);
	return rc;
}
