#include "daemon/base/proc.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "clock/futex.h"
#include "clock/hash.h"
#include "clock/proc_field.h"
#include "clock/sys.h"

static long budget;

void tc_proc_set_budget(long descriptors)
{
	budget = descriptors;
}

bool tc_proc_can_keep_fd(void)
{
	return budget > 0;
}

bool tc_proc_keep_fd(void)
{
	return tc_proc_can_keep_fd() && budget--;
}

void tc_proc_close(int *fd)
{
	if (*fd >= 0) {
		close(*fd);
		budget++;
	}
	*fd = -1;
}

struct path {
	char text[64];
};

/* A tid of zero is the process as a whole. */
static struct path path_of(pid_t pid, pid_t tid, const char *file)
{
	const char *top = tc_is_neighbour(pid) ? "" : "/proc/";
	struct path path;

	if (tid)
		snprintf(path.text, sizeof(path.text), "%s%d/task/%d/%s", top, tc_home_id(pid),
			 tc_home_id(tid), file);
	else
		snprintf(path.text, sizeof(path.text), "%s%d/%s", top, tc_home_id(pid), file);
	return path;
}

static int open_of_thread(pid_t pid, pid_t tid, const char *file)
{
	const struct path path = path_of(pid, tid, file);

	return tc_is_neighbour(pid) ? tc_neighbour_open(pid, path.text)
				    : open(path.text, O_RDONLY | O_CLOEXEC);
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
	enum { PARENT = 4, CHILDREN_FAULTS = 11, THREADS = 20, STARTED = 22 };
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
			facts->parent = tc_id_beside(pid, (pid_t)value);
		else if (field == CHILDREN_FAULTS)
			facts->reaped = (uint64_t)value;
		else if (field == THREADS)
			facts->threads = (long)value;
		else if (field == STARTED)
			facts->started = tc_sub(tc_nanos(value * (TC_NSEC / sysconf(_SC_CLK_TCK))),
						tc_real_offset(CLOCK_BOOTTIME));
	}
	return true;
}

bool tc_proc_exists(pid_t pid)
{
	struct pollfd ended = { .fd = (int)tc_sys(SYS_pidfd_open, pid, 0), .events = POLLIN };

	if (ended.fd < 0)
		return pid > 0 && (kill(pid, 0) == 0 || errno == EPERM);

	bool exists = poll(&ended, 1, 0) == 0;
	close(ended.fd);
	return exists;
}

tc_time tc_proc_cpu_time(pid_t pid)
{
	struct timespec used;
	clockid_t id;

	if (tc_is_neighbour(pid) || clock_getcpuclockid(pid, &id) != 0 ||
	    clock_gettime(id, &used) < 0)
		return TC_ZERO;
	return tc_from_timespec(used);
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

static uint64_t counters_in(const char *file, pid_t pid, pid_t tid, int *fd)
{
	char text[4096];

	if (!read_of_thread(pid, tid, file, fd, text, sizeof(text)))
		return 0;

	const char *switches = strstr(text, "ctxt_switches"), *counts = switches ? switches : text;
	return tc_hash(counts, strlen(counts)) | 1;
}

static bool counts_a_sleep(const char *file)
{
	uint64_t before = counters_in(file, getpid(), getpid(), NULL);

	/* A sleep can be over before the thread has left its processor. */
	for (int i = 0; before && i < 8; i++) {
		nanosleep(&(struct timespec){ 0, 20000 << i }, NULL);
		if (counters_in(file, getpid(), getpid(), NULL) != before)
			return true;
	}
	return false;
}

/* schedstat is the cheapest by far, but a kernel may lack it or leave it at zero. */
static const char *activity_file(void)
{
	static const char *file;

	if (!file)
		file = counts_a_sleep("schedstat") ? "schedstat"
		       : counts_a_sleep("status")  ? "status"
						   : "";
	return file;
}

bool tc_proc_counts_activity(void)
{
	return *activity_file();
}

bool tc_proc_counts_arrivals(void)
{
	return strcmp(activity_file(), "schedstat") == 0;
}

uint64_t tc_proc_activity(pid_t pid, pid_t tid, int *fd)
{
	return tc_proc_counts_activity() ? counters_in(activity_file(), pid, tid, fd) : 1;
}

uint64_t tc_proc_writes(pid_t pid, int *fd)
{
	char text[256];

	if (!read_of_thread(pid, 0, "io", fd, text, sizeof(text)))
		return 0;
	return tc_proc_field(text, "syscw", 10, UINT64_MAX) + 1;
}

/* Before 5.16 a thread that is preempted on its way to sleep has a wait channel too. Its `syscall`
 * can be read only once it has left the run queue, but that is slower, and fewer may read it. */
static bool channels_are_exact(void)
{
	static struct utsname system;

	if (!*system.release)
		uname(&system);
	return strverscmp(system.release, "5.16") >= 0;
}

static const char *sleep_file(void)
{
	return channels_are_exact() ? "wchan" : "syscall";
}

bool tc_proc_shows_asleep(pid_t pid, pid_t tid, int *fd)
{
	char text[8];

	return read_of_thread(pid, tid, sleep_file(), fd, text, sizeof(text)) &&
	       !(channels_are_exact() ? text[0] == '0' : text[0] == 'r'); /* "running" */
}

bool tc_proc_can_show_asleep(pid_t pid, pid_t tid)
{
	const struct path exe = path_of(pid, tid, "exe");
	char text[8];

	if (!read_of_thread(pid, tid, sleep_file(), NULL, text, sizeof(text)))
		return false;
	return (tc_is_neighbour(pid) ? tc_neighbour_read_link(pid, exe.text, text, sizeof(text))
				     : readlink(exe.text, text, sizeof(text))) >= 0 ||
	       errno != EACCES;
}

enum tc_proc_call tc_proc_blocked_in(pid_t pid, pid_t tid)
{
	enum { NUMBER, ADDRESS, OPERATION, VALUE, TIMEOUT, FIELDS };
	unsigned long long fields[FIELDS];
	char text[256], *next = text;

	if (!read_of_thread(pid, tid, "syscall", NULL, text, sizeof(text)))
		return TC_CALL_HIDDEN;
	for (int i = 0; i < FIELDS; i++)
		fields[i] = strtoull(next, &next, 0);

	int operation = (int)fields[OPERATION] & ~TC_FUTEX_REALTIME;
	if (fields[NUMBER] != TC_SYS_TIME64(futex) ||
	    (operation != (TC_FUTEX_WAIT | TC_FUTEX_PRIVATE) &&
	     operation != (TC_FUTEX_WAIT_BITSET | TC_FUTEX_PRIVATE)))
		return TC_OTHER_CALL;
	return fields[TIMEOUT] ? TC_TIMED_PRIVATE_FUTEX : TC_PRIVATE_FUTEX;
}

static uint64_t arrivals_of(pid_t pid, pid_t tid)
{
	char text[80];

	if (!tc_proc_counts_arrivals() ||
	    !read_of_thread(pid, tid, "schedstat", NULL, text, sizeof(text)))
		return 0;

	const char *last_field = strrchr(text, ' ');
	return last_field ? strtoull(last_field, NULL, 10) : 0;
}

/* In this order, a thread that runs meanwhile can only seem busier than it is. */
struct tc_proc_switches tc_proc_switches(pid_t pid, pid_t tid)
{
	struct tc_proc_switches counts;
	struct tc_proc_facts facts;
	char status[8192] = "";

	read_of_thread(pid, tid, "status", NULL, status, sizeof(status));
	counts.voluntary = tc_proc_field(status, "voluntary_ctxt_switches", 10, 0);
	counts.forced = tc_proc_field(status, "nonvoluntary_ctxt_switches", 10, 0);
	counts.arrivals = arrivals_of(pid, tid);
	counts.reaped = tc_proc_facts(pid, &facts) ? facts.reaped : 0;
	return counts;
}

uint64_t tc_proc_status(pid_t pid, pid_t tid, const char *field, int base)
{
	char status[8192];

	if (!read_of_thread(pid, tid, "status", NULL, status, sizeof(status)))
		return 0;
	return tc_proc_field(status, field, base, 0);
}

DIR *tc_proc_open_dir(pid_t pid, const char *name)
{
	int fd = open_of_thread(pid, 0, name);
	DIR *dir = fd < 0 ? NULL : fdopendir(fd);

	if (fd >= 0 && !dir)
		close(fd);
	return dir;
}

bool tc_proc_each_thread(pid_t pid, tc_pid_fn *visit, void *context)
{
	DIR *dir = tc_proc_open_dir(pid, "task");

	if (!dir)
		return false;
	for (struct dirent *entry; (entry = readdir(dir));)
		if (entry->d_name[0] != '.')
			visit(tc_id_beside(pid, (pid_t)strtol(entry->d_name, NULL, 10)), context);
	closedir(dir);
	return true;
}

bool tc_proc_each_child(pid_t pid, pid_t tid, tc_pid_fn *visit, void *context)
{
	char text[4096];
	pid_t child = 0;
	bool has_any = false;

	int fd = open_of_thread(pid, tid, "children");
	if (fd < 0)
		return true;
	/* Each number is followed by a space. */
	for (ssize_t length; (length = read(fd, text, sizeof(text))) > 0;) {
		has_any = true;
		for (ssize_t i = 0; i < length; i++) {
			if (text[i] == ' ')
				visit(tc_id_beside(pid, child), context);
			child = text[i] == ' ' ? 0 : child * 10 + (text[i] - '0');
		}
	}
	close(fd);
	return has_any;
}

bool tc_proc_has_two_processors(void)
{
	cpu_set_t allowed;

	return sched_getaffinity(0, sizeof(allowed), &allowed) == 0 && CPU_COUNT(&allowed) > 1;
}

long tc_proc_queue_length(void)
{
	const long processors = MAX(sysconf(_SC_NPROCESSORS_ONLN), 1);
	const int fd = open("/proc/loadavg", O_RDONLY | O_CLOEXEC);
	char text[80] = { 0 }, *next = text;

	if (fd < 0)
		return 1;
	if (read(fd, text, sizeof(text) - 1) > 0)
		for (int averages = 3; averages > 0; averages--)
			strtod(next, &next);
	close(fd);
	return MAX(howmany(strtol(next, NULL, 10), processors), 1);
}

long tc_proc_newest_id(void)
{
	static int fd = -1;
	static bool tried;
	char text[16] = { 0 };

	/* The file tells of its reader's namespace, whichever /proc it is in. */
	if (tc_has_neighbours())
		return -1;
	if (!tried)
		fd = open("/proc/sys/kernel/ns_last_pid", O_RDONLY | O_CLOEXEC);
	tried = true;
	return fd >= 0 && pread(fd, text, sizeof(text) - 1, 0) > 0 ? strtol(text, NULL, 10) : -1;
}
