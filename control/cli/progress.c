#include "cli/progress.h"

#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "cli/show.h"

#define BAR_WIDTH 20

static bool showing;

bool tc_progress_wanted(void)
{
	const char *terminal = getenv("TERM");

	return tcgetpgrp(STDERR_FILENO) == getpgrp() &&
	       !(terminal && strcmp(terminal, "dumb") == 0);
}

void tc_progress_draw(json_t *event)
{
	double fraction = json_number_value(json_object_get(event, "fraction"));
	int percent = fraction >= 1 ? 100 : fraction > 0 ? (int)(fraction * 100) : 0;
	struct winsize window = { 0 };
	char bar[BAR_WIDTH + 1] = "", line[256];

	memset(bar, '-', BAR_WIDTH);
	memset(bar, '#', (size_t)(percent * BAR_WIDTH / 100));
	snprintf(line, sizeof(line), "[%s] %3d%%  %.19sZ  %.150s", bar, percent,
		 tc_shown(event, "now").text,
		 tc_shown_count(json_integer_value(json_object_get(event, "stops")), "stop").text);

	/* A line that wrapped could not be drawn over. The cursor goes back, so that whatever a
	 * program prints meanwhile starts at the margin. */
	ioctl(STDERR_FILENO, TIOCGWINSZ, &window);
	fprintf(stderr, "\r%.*s\033[K\r", window.ws_col ? window.ws_col - 1 : 79, line);
	showing = true;
}

void tc_progress_erase(void)
{
	if (showing)
		fputs("\r\033[K", stderr);
	showing = false;
}
