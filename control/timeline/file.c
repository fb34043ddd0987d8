#include "timeline/file.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "timeline/svg.h"
#include "timeline/trace_events.h"

typedef void write_fn(const struct tc_chart *chart, FILE *out);

static write_fn *writer_for(const char *path, struct tc_problem *problem)
{
	const char *extension = strrchr(path, '.');

	if (extension && strcasecmp(extension, ".svg") == 0)
		return tc_svg_write;
	if (extension && strcasecmp(extension, ".json") == 0)
		return tc_trace_events_write;
	tc_problem_set(problem, TC_BAD_INPUT,
		       "'%.300s' names no format of timeline; end it in .svg for a picture, or in "
		       ".json for Perfetto",
		       path);
	return NULL;
}

static int cannot_write(const char *path, int error, enum tc_outcome outcome,
			struct tc_problem *problem)
{
	return tc_problem_set(problem, outcome, "cannot write the timeline to '%.300s': %s", path,
			      strerror(error));
}

/* Returns 0 or an errno. */
static int try_path(const char *path)
{
	int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
	struct stat file;

	if (fd >= 0) {
		close(fd);
		unlink(path);
		return 0;
	}
	if (errno != EEXIST || stat(path, &file) < 0 || access(path, W_OK) < 0)
		return errno;
	return S_ISDIR(file.st_mode) ? EISDIR : 0;
}

int tc_timeline_file_check(const char *path, struct tc_problem *problem)
{
	if (!writer_for(path, problem))
		return -1;

	int error = try_path(path);
	return error ? cannot_write(path, error, TC_BAD_INPUT, problem) : 0;
}

static int write_chart(const char *path, const struct tc_chart *chart, struct tc_problem *problem)
{
	write_fn *writer = writer_for(path, problem);

	if (!writer)
		return -1;

	FILE *out = fopen(path, "we");
	if (!out)
		return cannot_write(path, errno, TC_FAILED, problem);
	writer(chart, out);

	bool failed = ferror(out);
	return fclose(out) != 0 || failed ? cannot_write(path, errno, TC_FAILED, problem) : 0;
}

int tc_timeline_file_write(const char *path, json_t *timeline, struct tc_problem *problem)
{
	struct tc_chart chart;
	int rc = tc_chart_read(timeline, &chart, problem) < 0 ? -1
							      : write_chart(path, &chart, problem);

	tc_chart_free(&chart);
	return rc;
}
