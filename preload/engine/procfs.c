#include "engine/procfs.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>

#include "clock/buffer.h"
#include "clock/proc_field.h"
#include "clock/sys.h"

static uint64_t read_field(const char *path, const char *field, int base, uint64_t otherwise)
{
	char text[2048];

	if (tc_sys_read_file(AT_FDCWD, path, text, sizeof(text)) <= 0)
		return otherwise;
	return tc_proc_field(text, field, base, otherwise);
}

uint64_t tc_procfs_status(pid_t tid, const char *field, int base, uint64_t otherwise)
{
	char text[48];
	struct tc_buffer path = tc_buffer_in(text, sizeof(text));

	tc_buffer_add(&path, tid ? "/proc/self/task/" : "/proc/thread-self");
	if (tid)
		tc_buffer_add_number(&path, (uint64_t)tid);
	tc_buffer_add(&path, "/status");
	return read_field(text, field, base, otherwise);
}

uint64_t tc_procfs_fdinfo(int fd, const char *field, uint64_t otherwise)
{
	char text[48];
	struct tc_buffer path = tc_buffer_in(text, sizeof(text));

	tc_buffer_add(&path, "/proc/thread-self/fdinfo/");
	tc_buffer_add_number(&path, (uint64_t)fd);
	return read_field(text, field, 10, otherwise);
}

bool tc_procfs_code_holds(uintptr_t address)
{
	enum { STATE = 3, START_OF_CODE = 26 };
	char text[1024];

	if (tc_sys_read_file(AT_FDCWD, "/proc/self/stat", text, sizeof(text)) <= 0)
		return false;

	/* The name ends at the last parenthesis. */
	char *next = strrchr(text, ')');
	for (int field = STATE; next && field <= START_OF_CODE; field++)
		next = strchr(next + 1, ' ');
	return next && strtoull(next, &next, 10) <= address && address < strtoull(next, NULL, 10);
}
