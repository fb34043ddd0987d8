#include "clock/system_clock.h"

#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>

#include "clock/buffer.h"
#include "clock/place.h"
#include "clock/statx.h"

#define BLANKS " \t\r"
#define ROOTS_CLOCKS "/dev/shm/testclock-0"

static int check_one(const char *path, uid_t user, bool may_be_sticky)
{
	struct tc_statx file = { 0 };

	int rc = tc_statx(AT_FDCWD, path, AT_SYMLINK_NOFOLLOW, &file);
	if (rc < 0)
		return rc;
	if (S_ISLNK(file.mode))
		return -ELOOP;

	bool is_open = file.mode & (S_IWGRP | S_IWOTH) && !(may_be_sticky && file.mode & S_ISVTX);
	return is_open || (file.owner != 0 && file.owner != user) ? -EPERM : 0;
}

/* From the top down, so that no other user can change a part that has passed. Returns 0 or -errno:
 * -EPERM if one could, and -ELOOP for a link. */
static int check_path(const char *path, uid_t user)
{
	char part[strlen(path) + 1];
	int rc = check_one("/", user, true);

	for (const char *end = path; rc == 0 && (end = strchr(end + 1, '/'));) {
		*(char *)mempcpy(part, path, (size_t)(end - path)) = '\0';
		rc = check_one(part, user, true);
	}
	return rc == 0 ? check_one(path, user, false) : rc;
}

static char *trim(char *text)
{
	text += strspn(text, BLANKS);
	for (char *end = text + strlen(text); end > text && strchr(BLANKS, end[-1]);)
		*--end = '\0';
	return text;
}

static bool is_preloaded_everywhere(char *text, size_t size)
{
	if (tc_sys_read_file(AT_FDCWD, "/etc/ld.so.preload", text, size) <= 0)
		return false;
	for (char *line; (line = strsep(&text, "\n"));)
		if (strstr(strsep(&line, "#"), "libtestclock"))
			return true;
	return false;
}

static const char *unquote(char *value)
{
	size_t length = strlen(value);

	if (length < 2 || !strchr("'\"", *value) || value[length - 1] != *value)
		return value;
	value[length - 1] = '\0';
	return value + 1;
}

/* This and the next return NULL, or a fault. */
static const char *parse_line(struct tc_system_clock *system, char *line)
{
	const char *key = trim(strsep(&line, "=")), *value = line ? unquote(trim(line)) : NULL;

	if (*key == '#' || (!*key && !value))
		return NULL;
	if (value && strcmp(key, "VERSION") == 0)
		return strcmp(value, "1") == 0 ? NULL : "its VERSION is not 1";
	if (value && strcmp(key, "TESTCLOCK") == 0)
		system->name = value;
	else if (value && strcmp(key, "TESTCLOCK_DIR") == 0)
		system->root = value;
	else if (value && strcmp(key, "TESTCLOCK_REAL") == 0)
		system->real = value;
	else
		return "each line must set TESTCLOCK, TESTCLOCK_DIR, TESTCLOCK_REAL or VERSION, as "
		       "in TESTCLOCK=shop";
	return NULL;
}

static const char *parse(struct tc_system_clock *system)
{
	static const char byte_order_mark[] = "\xef\xbb\xbf";
	char *rest = system->text;

	long length = tc_sys_read_file(AT_FDCWD, TC_SYSTEM_CLOCK_FILE, rest, sizeof(system->text));
	if (length < 0)
		return "it cannot be read; every user must be able to";
	if ((size_t)length == sizeof(system->text) - 1)
		return "it is too long";
	if (strncmp(rest, byte_order_mark, strlen(byte_order_mark)) == 0)
		rest += strlen(byte_order_mark);

	system->root = ROOTS_CLOCKS;
	for (char *line; (line = strsep(&rest, "\n"));) {
		const char *fault = parse_line(system, line);

		if (fault)
			return fault;
	}
	if (!system->name || !tc_place_valid_name(system->name))
		return "it needs a line with a clock's name, such as TESTCLOCK=shop";
	return *system->root == '/' ? NULL : "its TESTCLOCK_DIR must be an absolute path";
}

/* Not faccessat(), which an inherited sandbox is more likely to forbid. */
static bool file_exists(void)
{
	int fd = tc_sys_open(AT_FDCWD, TC_SYSTEM_CLOCK_FILE, O_PATH);

	if (fd >= 0)
		tc_sys_close(fd);
	return fd >= 0;
}

void tc_system_clock_read(struct tc_system_clock *system)
{
	system->name = system->root = system->real = system->fault = NULL;
	if (!file_exists() || !is_preloaded_everywhere(system->text, sizeof(system->text)))
		return;

	system->fault =
		check_path(TC_SYSTEM_CLOCK_FILE, 0) == 0
			? parse(system)
			: "it and /etc must be root's, writable by root alone, and no links";
	if (system->fault) {
		system->name = system->root = NULL;
		return;
	}

	struct tc_buffer path = tc_buffer_in(system->path, sizeof(system->path));
	tc_buffer_add(&path, system->root);
	tc_buffer_add(&path, "/");
	tc_buffer_add(&path, system->name);
}

bool tc_system_clock_is(const struct tc_system_clock *system, const char *name, const char *root)
{
	return system->name && (!name || (strcmp(name, system->name) == 0 &&
					  (!root || !*root || strcmp(root, system->root) == 0)));
}

/* Only its owner can put a file into a directory that passes, so the files need no check. */
const char *tc_system_clock_distrust(const struct tc_system_clock *system, uid_t user)
{
	switch (-check_path(system->path, user)) {
	case 0:
		return NULL;
	case ENOENT:
		return "there is no such clock";
	case EACCES:
		return "it belongs to another user, who did not create it with --share";
	case ELOOP:
		return "its path has a link in it; give the directory's real path";
	case EPERM:
		return "a user other than root owns it, or could replace it";
	default:
		return "its files cannot be opened";
	}
}

const char *tc_system_clock_distrust_for_setuid(const struct tc_system_clock *system)
{
	const char *cause = tc_system_clock_distrust(system, 0);
	char mark[strlen(system->path) + sizeof("/" TC_OWNER_ONLY_FILE)];

	stpcpy(stpcpy(mark, system->path), "/" TC_OWNER_ONLY_FILE);
	if (cause || check_one(mark, 0, false) == 0)
		return cause;
	return "a setuid program follows only a clock that root alone moves, never one that has "
	       "been in auto mode or has followed another";
}
