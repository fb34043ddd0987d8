#include "cli/progress.h"

#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "command/shorthand.h"
#include "command/show.h"
#include "text/duration.h"

#define BAR_WIDTH 20
#define SLOW_SECONDS 10

static bool showing;

static bool is_foreground(void)
{
	const char *terminal = getenv("TERM");

	return tcgetpgrp(STDERR_FILENO) == getpgrp() &&
	       !(terminal && strcmp(terminal, "dumb") == 0);
}

static void draw(json_t *event)
{
	double fraction = json_number_value(json_object_get(event, "fraction"));
	int percent = fraction >= 1 ? 100 : fraction > 0 ? (int)(fraction * 100) : 0;
	struct winsize window = { 0 };
	char bar[BAR_WIDTH + 1] = "", line[256];

	memset(bar, '-', BAR_WIDTH);
	memset(bar, '#', (size_t)(percent * BAR_WIDTH / 100));
	snprintf(line, sizeof(line), "[%s] %3d%%  %.19sZ  %.150s", bar, percent,
		 tc_shown(event, "now").text,
		 tc_shown_count(tc_number_at(event, "stops"), "stop").text);

	/* A line that wrapped could not be drawn over. The cursor goes back, so that whatever a
	 * program prints meanwhile starts at the margin. */
	ioctl(STDERR_FILENO, TIOCGWINSZ, &window);
	fprintf(stderr, "\r%.*s\033[K\r", window.ws_col ? window.ws_col - 1 : 79, line);
	showing = true;
}

/* To two figures or so, which is as good as it is. */
static struct tc_text roughly(double seconds)
{
	int64_t unit = seconds < 120	      ? 1
		       : seconds < 7200	      ? 60
		       : seconds < 2 * TC_DAY ? 3600
					      : TC_DAY;

	return tc_span_format(tc_round_up(tc_scale(tc_seconds(1), seconds), tc_seconds(unit)));
}

static void warn_if_slow(json_t *event)
{
	static bool warned;
	json_t *forecast = json_object_get(event, "forecast");
	json_t *ticker = json_object_get(forecast, "ticker");
	double seconds = json_number_value(json_object_get(event, "real_seconds")) +
			 json_number_value(json_object_get(forecast, "seconds"));

	if (warned || !forecast || !(seconds > SLOW_SECONDS))
		return;
	warned = true;
	tc_progress_erase();
	fprintf(stderr, "tcctl: at this pace the advance takes about %s", roughly(seconds).text);
	if (json_object_get(ticker, "period"))
		fprintf(stderr, ": %s wakes in %s every %s", tc_shown_process(ticker).text,
			tc_shown(ticker, "call").text, tc_shown(ticker, "period").text);
	else if (ticker)
		fprintf(stderr, ": one %s after another waits", tc_shown(ticker, "program").text);
	if (json_object_get(forecast, "resolution"))
		fprintf(stderr,
			"; --resolution %s would shorten it, but may skip work that it does\n",
			tc_shown(forecast, "resolution").text);
	else
		fputs("; --jump would shorten it, but skips the wake-ups on the way\n", stderr);
}

void tc_progress_show(json_t *event)
{
	warn_if_slow(event);
	if (is_foreground())
		draw(event);
}

void tc_progress_erase(void)
{
	if (showing)
		fputs("\r\033[K", stderr);
	showing = false;
}
