#include "engine/proc_environ.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>

#include "clock/sys.h"

/* As proc_pid_stat(5) numbers them. */
enum field {
	STATE = 3,
	THREADS = 20,
	START_CODE = 26,
	END_CODE,
	START_STACK,
	START_DATA = 45,
	END_DATA,
	START_BRK,
	ARG_START,
	ARG_END,
	ENV_START,
	ENV_END,
	FIELDS
};

static bool read_fields(uint64_t fields[FIELDS])
{
	char text[1280];

	if (tc_sys_read_file(AT_FDCWD, "/proc/self/stat", text, sizeof(text)) <= 0)
		return false;

	const char *at = strrchr(text, ')');
	for (enum field field = STATE; at && field < FIELDS; field++)
		if ((at = strchr(at + 1, ' ')))
			fields[field] = strtoull(at, NULL, 10);
	return at;
}

void tc_proc_environ_trim(const char *erased)
{
	uint64_t fields[FIELDS];

	/* The heap's end has to be stated too, and another thread could move it meanwhile. */
	if (!read_fields(fields) || fields[THREADS] != 1 || (uintptr_t)erased < fields[ENV_START] ||
	    (uintptr_t)erased >= fields[ENV_END])
		return;

	const char *start = (const char *)(uintptr_t)fields[ENV_START];
	size_t length = (size_t)(fields[ENV_END] - fields[ENV_START]);
	while (length > 0 && !start[length - 1])
		length--;

	/* Setting all of these at once takes no privilege, unlike setting one. */
	const struct prctl_mm_map map = {
		.start_code = fields[START_CODE],
		.end_code = fields[END_CODE],
		.start_data = fields[START_DATA],
		.end_data = fields[END_DATA],
		.start_brk = fields[START_BRK],
		.brk = (uintptr_t)tc_sys(SYS_brk, 0),
		.start_stack = fields[START_STACK],
		.arg_start = fields[ARG_START],
		.arg_end = fields[ARG_END],
		.env_start = fields[ENV_START],
		.env_end = fields[ENV_START] + length + (length > 0),
		.exe_fd = UINT32_MAX,
	};
	tc_sys(SYS_prctl, PR_SET_MM, PR_SET_MM_MAP, &map, sizeof(map), 0);
}
