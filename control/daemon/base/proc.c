#include "daemon/base/proc.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "clock/hash.h"
#include "clock/proc_field.h"
#include "clock/table.h"

static long budget;

uint64_t tc_proc_namespace(void)
{
	char self[16] = { 0 };

	if (readlink("/proc/self", self, sizeof(self) - 1) < 0 ||
	    strtol(self, NULL, 10) != getpid())
		return 0;
	return tc_pid_namespace();
}

void tc_proc_set_budget(long descriptors)
{
	budget = descriptors;
}

bool tc_proc_keep_fd(void)
{
	return budget > 0 && budget--;
}

void tc_proc_close(int *fd)
{
	if (*fd >= 0) {
		close(*fd);
		budget++;
	}
	*fd = -1;
}

/* A tid of zero is the process as a whole. */
static int open_of_thread(pid_t pid, pid_t tid, const char *file)
{
	char path[64];

	if (tid)
		snprintf(path, sizeof(path), "/proc/%d/task/%d/%s", pid, tid, file);
	else
		snprintf(path, sizeof(path), "/proc/%d/%s", pid, file);
	return open(path, O_RDONLY | O_CLOEXEC);
}

static bool read_of_thread(pid_t pid, pid_t tid, const char *file, int *kept, char *text,
			   size_t size)
{
	int fd = kept && *kept >= 0 ? *kept : open_of_thread(pid, tid, file);
	if (fd < 0)
		return false;

	ssize_t length = pread(fd, text, size - 1, 0);
	text[length < 0 ? 0 : length] = '\0';
	if (kept && (*kept == fd || tc_proc_keep_fd()))
		*kept = fd;
	else
		close(fd);
	return length > 0;
}

/* The name is in parentheses, and may hold anything. The state is the field after it. */
static char *after_name(char *stat)
{
	char *end = strrchr(stat, ')');

	return end && end[1] ? end + 2 : NULL;
}

bool tc_proc_facts(pid_t pid, struct tc_proc_facts *facts)
{
	enum { PARENT = 4, THREADS = 20, STARTED = 22 };
	char stat[1024], *next;

	if (pid <= 0 || !read_of_thread(pid, pid, "stat", NULL, stat, sizeof(stat)) ||
	    !(next = after_name(stat)))
		return false;

	const char *name = strchr(stat, '(') + 1;
	snprintf(facts->name, sizeof(facts->name), "%.*s", (int)(next - 2 - name), name);
	facts->state = *next++;
	for (int field = PARENT; field <= STARTED; field++) {
		long long value = strtoll(next, &next, 10);

		if (field == PARENT)
			facts->parent = (pid_t)value;
		else if (field == THREADS)
			facts->threads = (long)value;
		else if (field == STARTED)
			facts->started = tc_nanos(value * (TC_NSEC / sysconf(_SC_CLK_TCK)));
	}
	return true;
}

char tc_proc_state(pid_t pid, pid_t tid, int *fd)
{
	char stat[64];
	const char *state =
		read_of_thread(pid, tid, "stat", fd, stat, sizeof(stat)) ? after_name(stat) : NULL;

	if (!state)
		return '\0';
	return *state;
}

/* schedstat is the cheapest by far, but a kernel may lack it or leave it at zero. */
static const char *activity_file(void)
{
	static const char *file;
	char text[64] = "";

	if (!file) {
		tc_sys_read_file(AT_FDCWD, "/proc/self/schedstat", text, sizeof(text));
		file = *text && strcmp(text, "0 0 0\n") != 0 ? "schedstat" : "status";
	}
	return file;
}

uint64_t tc_proc_activity(pid_t pid, pid_t tid, int *fd)
{
	char text[4096];

	if (!read_of_thread(pid, tid, activity_file(), fd, text, sizeof(text)))
		return 0;

	const char *switches = strstr(text, "ctxt_switches"), *counts = switches ? switches : text;
	return tc_hash(counts, strlen(counts)) | 1;
}

uint64_t tc_proc_writes(pid_t pid, int *fd)
{
	char text[256];

	if (!read_of_thread(pid, 0, "io", fd, text, sizeof(text)))
		return 0;
	return tc_proc_field(text, "syscw", 10, UINT64_MAX) + 1;
}

bool tc_proc_has_wait_channel(pid_t pid, pid_t tid, int *fd)
{
	char name[8];

	return read_of_thread(pid, tid, "wchan", fd, name, sizeof(name)) && name[0] != '0';
}

bool tc_proc_may_inspect(pid_t pid, pid_t tid)
{
	char path[64], target[1];

	snprintf(path, sizeof(path), "/proc/%d/task/%d/exe", pid, tid);
	return readlink(path, target, sizeof(target)) >= 0 || errno != EACCES;
}

uint64_t tc_proc_status(pid_t pid, pid_t tid, const char *field, int base)
{
	char status[8192];

	if (!read_of_thread(pid, tid, "status", NULL, status, sizeof(status)))
		return 0;
	return tc_proc_field(status, field, base, 0);
}

void tc_proc_each_thread(pid_t pid, tc_pid_fn *visit, void *context)
{
	char path[32];

	snprintf(path, sizeof(path), "/proc/%d/task", pid);
	DIR *dir = opendir(path);
	if (!dir)
		return;
	for (struct dirent *entry; (entry = readdir(dir));)
		if (entry->d_name[0] != '.')
			visit((pid_t)strtol(entry->d_name, NULL, 10), context);
	closedir(dir);
}

void tc_proc_each_child(pid_t pid, pid_t tid, tc_pid_fn *visit, void *context)
{
	char text[4096];
	pid_t child = 0;

	int fd = open_of_thread(pid, tid, "children");
	if (fd < 0)
		return;
	/* Each number is followed by a space. */
	for (ssize_t length; (length = read(fd, text, sizeof(text))) > 0;) {
		for (ssize_t i = 0; i < length; i++) {
			if (text[i] == ' ')
				visit(child, context);
			child = text[i] == ' ' ? 0 : child * 10 + (text[i] - '0');
		}
	}
	close(fd);
}

long tc_proc_newest_id(void)
{
	static int fd = -1;
	static bool tried;
	char text[16] = { 0 };

	if (!tried)
		fd = open("/proc/sys/kernel/ns_last_pid", O_RDONLY | O_CLOEXEC);
	tried = true;
	return fd >= 0 && pread(fd, text, sizeof(text) - 1, 0) > 0 ? strtol(text, NULL, 10) : -1;
}
