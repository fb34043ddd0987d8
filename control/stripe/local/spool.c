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

/* Every file starts with a line that gives its format. In the first, the rest is its content. In
 * the second come an event's target, its headers, an empty line and its body. */
#define FORMAT_1 "testclock relay 1\n"
#define FORMAT_2 "testclock relay 2\n"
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
static int save(int files, const char *name, const char *head, const char *bytes, size_t size,
		struct tc_problem *problem)
{
	char *temporary = tc_formatted("draft-%s", name);
	int guard = tc_put_off_deletion(files, "..");
	FILE *file = open_stream(files, temporary, O_WRONLY | O_CREAT | O_TRUNC);
	int rc = 0;

	if (!file || fputs(head, file) < 0 || fwrite(bytes, 1, size, file) != size ||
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

/* Gives the whole file with a zero after it, or NULL. The caller frees it. */
static char *load(int files, const char *name, size_t *size)
{
	FILE *file = open_stream(files, name, O_RDONLY);
	char chunk[4096], *bytes;

	if (!file)
		return NULL;

	FILE *copy = open_memstream(&bytes, size);
	if (!copy)
		abort();
	for (size_t got; (got = fread(chunk, 1, sizeof(chunk), file)) > 0;)
		fwrite(chunk, 1, got, copy);
	fclose(copy);
	fclose(file);
	return bytes;
}

int tc_spool_store(int files, int64_t stamp, const struct tc_spool_event *event,
		   struct tc_problem *problem)
{
	char *head = tc_formatted(FORMAT_2 "%s\n%s\n", event->target, event->headers);
	int rc = save(files, event_file(stamp).text, head, event->body, event->size, problem);

	free(head);
	return rc;
}

static bool find_parts(struct tc_spool_event *event)
{
	char *text = event->storage, *gap = strstr(text, "\n\n");

	if (tc_starts_with(text, FORMAT_1)) {
		event->target = "/";
		event->headers = "";
		event->body = text + strlen(FORMAT_1);
		return true;
	}
	if (!tc_starts_with(text, FORMAT_2 "/") || !gap)
		return false;
	gap[1] = '\0';
	text += strlen(FORMAT_2);
	event->target = strsep(&text, "\n");
	event->headers = text;
	event->body = gap + 2;
	return true;
}

int tc_spool_load(int files, int64_t stamp, struct tc_spool_event *event,
		  struct tc_problem *problem)
{
	struct file_name name = event_file(stamp);
	size_t size;

	event->storage = load(files, name.text, &size);
	if (!event->storage)
		return tc_problem_set(problem, TC_FAILED, "cannot read %s: %s", name.text,
				      strerror(errno));
	if (!find_parts(event)) {
		tc_spool_event_free(event);
		return tc_problem_set(
			problem, TC_FAILED,
			"%s is damaged, or was written by a newer testclock; use that "
			"version, or remove the file",
			name.text);
	}
	event->size = size - (size_t)(event->body - event->storage);
	return 0;
}

void tc_spool_event_free(struct tc_spool_event *event)
{
	free(event->storage);
	*event = (struct tc_spool_event){ 0 };
}

void tc_spool_remove(int files, int64_t stamp)
{
	unlinkat(files, event_file(stamp).text, 0);
}

int tc_spool_release(int files, int64_t last, struct tc_problem *problem)
{
	char text[24];
	int length = snprintf(text, sizeof(text), "%" PRId64, last);

	return save(files, RELEASED_FILE, FORMAT_1, text, (size_t)length, problem);
}

int64_t tc_spool_released(int files)
{
	size_t size;
	char *text = load(files, RELEASED_FILE, &size);
	int64_t last = text && tc_starts_with(text, FORMAT_1)
			       ? strtoll(text + strlen(FORMAT_1), NULL, 10)
			       : 0;

	free(text);
	return last;
}
