#include "stripe/local/spool.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "command/shorthand.h"
#include "stripe/stub/files.h"

/* Every file starts with this line, and the rest is its content. */
#define FORMAT_LINE "testclock relay 1\n"
#define EVENT_PREFIX "event-"
#define RELEASED_FILE "released"

struct file_name {
	char text[40];
};

static struct file_name event_file(int64_t stamp)
{
	struct file_name name;

	snprintf(name.text, sizeof(name.text), EVENT_PREFIX "%020" PRId64, stamp);
	return name;
}

static int is_event(const struct dirent *entry)
{
	return tc_starts_with(entry->d_name, EVENT_PREFIX);
}

struct tc_spool_list tc_spool_list(int files)
{
	struct dirent **entries = NULL;
	int found = scandirat(files, ".", &entries, is_event, alphasort);
	struct tc_spool_list list = { .count = found > 0 ? (size_t)found : 0 };

	list.stamps = calloc(list.count + 1, sizeof(*list.stamps));
	if (!list.stamps)
		abort();
	for (size_t i = 0; i < list.count; i++) {
		list.stamps[i] = strtoll(entries[i]->d_name + strlen(EVENT_PREFIX), NULL, 10);
		free(entries[i]);
	}
	free(entries);
	return list;
}

size_t tc_spool_count(int files, int64_t last)
{
	struct tc_spool_list list = tc_spool_list(files);
	size_t count = 0;

	while (count < list.count && list.stamps[count] <= last)
		count++;
	free(list.stamps);
	return count;
}

static FILE *open_stream(int files, const char *name, int flags)
{
	int fd = openat(files, name, flags | O_CLOEXEC, 0600);

	return fd < 0 ? NULL : fdopen(fd, flags == O_RDONLY ? "r" : "w");
}

/* All or nothing, whenever we are killed. */
static int save(int files, const char *name, const char *bytes, size_t size,
		struct tc_problem *problem)
{
	char *temporary = tc_formatted("draft-%s", name);
	int guard = tc_put_off_deletion(files, "..");
	FILE *file = open_stream(files, temporary, O_WRONLY | O_CREAT | O_TRUNC);
	int rc = 0;

	if (!file || fputs(FORMAT_LINE, file) < 0 || fwrite(bytes, 1, size, file) != size ||
	    fflush(file) != 0 || fsync(fileno(file)) < 0 ||
	    renameat(files, temporary, files, name) < 0) {
		rc = tc_problem_set(problem, TC_FAILED, "cannot write in the clock's directory: %s",
				    strerror(errno));
		unlinkat(files, temporary, 0);
	}
	if (file)
		fclose(file);
	fsync(files);
	close(guard);
	free(temporary);
	return rc;
}

static int load(int files, const char *name, char **bytes, size_t *size, struct tc_problem *problem)
{
	FILE *file = open_stream(files, name, O_RDONLY);
	char chunk[4096];

	if (!file)
		return tc_problem_set(problem, TC_FAILED, "cannot read %s: %s", name,
				      strerror(errno));
	if (!fgets(chunk, sizeof(chunk), file) || strcmp(chunk, FORMAT_LINE) != 0) {
		fclose(file);
		return tc_problem_set(
			problem, TC_FAILED,
			"%s is damaged, or was written by a newer testclock; use that "
			"version, or remove the file",
			name);
	}

	FILE *copy = open_memstream(bytes, size);
	if (!copy)
		abort();
	for (size_t got; (got = fread(chunk, 1, sizeof(chunk), file)) > 0;)
		fwrite(chunk, 1, got, copy);
	fclose(copy);
	fclose(file);
	return 0;
}

int tc_spool_store(int files, int64_t stamp, const char *body, size_t size,
		   struct tc_problem *problem)
{
	return save(files, event_file(stamp).text, body, size, problem);
}

int tc_spool_load(int files, int64_t stamp, char **body, size_t *size, struct tc_problem *problem)
{
	return load(files, event_file(stamp).text, body, size, problem);
}

void tc_spool_remove(int files, int64_t stamp)
{
	unlinkat(files, event_file(stamp).text, 0);
}

int tc_spool_release(int files, int64_t last, struct tc_problem *problem)
{
	char text[24];
	int length = snprintf(text, sizeof(text), "%" PRId64, last);

	return save(files, RELEASED_FILE, text, (size_t)length, problem);
}

int64_t tc_spool_released(int files)
{
	struct tc_problem ignored;
	char *text = NULL;
	size_t size;

	load(files, RELEASED_FILE, &text, &size, &ignored);

	int64_t last = text ? strtoll(text, NULL, 10) : 0;
	free(text);
	return last;
}
