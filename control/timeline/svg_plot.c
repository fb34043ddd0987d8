#include "timeline/svg_plot.h"

#include <string.h>
#include <sys/param.h>

#include "text/moment.h"
#include "timeline/words.h"

#define BAND_TOP 15
#define BAND_HEIGHT 22
#define MARK_WIDTH 1.5
#define DENSE 2.5	 /* wake-ups that are closer make a band */
#define FEW 50		 /* and fewer than this never do */
#define NARROW 6	 /* a narrower band is drawn solid */
#define STEADY 12	 /* fewer wake-ups have no pace to speak of */
#define FLAG_WIDTH 9	 /* of the triangle on a hold */
#define LETTER_WIDTH 6.2 /* at most, in a note */

double tc_plot_x(const struct tc_plot *plot, tc_time time)
{
	return plot->left + tc_seconds_between(plot->from, time) / plot->seconds_per_pixel;
}

static double width_of(const struct tc_plot *plot, const struct tc_band *band)
{
	return tc_seconds_between(band->from, band->to) / plot->seconds_per_pixel;
}

/* The mean time from one of its wake-ups to the next. */
static double period_of(const struct tc_band *band)
{
	return band->count > 1
		       ? tc_seconds_between(band->from, band->to) / (double)(band->count - 1)
		       : 0;
}

/* Ends an element's opening tag, and the element, with what a pointer over it shows. */
static void end_with_title(const struct tc_plot *plot, const char *element,
			   const struct tc_band *band, enum tc_band_kind kind)
{
	fprintf(plot->out, "><title>%s", tc_moment_format(band->from).text);
	if (!tc_equal(band->from, band->to))
		fprintf(plot->out, " to %s", tc_moment_format(band->to).text);
	fprintf(plot->out, ": %s</title></%s>\n", tc_words_band(band, kind).text, element);
}

static void begin_box(const struct tc_plot *plot, const char *style, const struct tc_band *band)
{
	fprintf(plot->out, "<rect class=\"%s\" x=\"%.1f\" y=\"%d\" width=\"%.1f\" height=\"%d\"",
		style, tc_plot_x(plot, band->from) - MARK_WIDTH / 2, BAND_TOP,
		width_of(plot, band) + MARK_WIDTH, BAND_HEIGHT);
}

static void draw_coalesced(const struct tc_plot *plot, const struct tc_bands *bands)
{
	for (size_t i = 0; i < bands->count;) {
		struct tc_band band = tc_bands_take(bands, &i, tc_bands_are_near,
						    DENSE * plot->seconds_per_pixel);

		begin_box(plot, width_of(plot, &band) < NARROW ? "brief" : "coalesced", &band);
		end_with_title(plot, "rect", &band, TC_BAND_COALESCED);
	}
}

/* A band ends where the pace changes much, so that a burst stands out of steady ticking. */
static bool keeps_pace(const struct tc_band *band, const struct tc_band *next, double gap)
{
	double period = period_of(band);
	double own = tc_seconds_between(band->to, next->to) / MAX((double)next->count, 1);

	if (!tc_bands_are_near(band, next, gap))
		return false;
	return band->count < STEADY ||
	       (own <= 4 * period && (next->count < STEADY || period <= 4 * own));
}

/* A shade darker for each tenfold. */
static double opacity_for(double wakeups_a_pixel)
{
	int percent = 40;

	for (int64_t step = 3; percent < 68 && (double)step < wakeups_a_pixel; step *= 10)
		percent += 7;
	return percent / 100.0;
}

static void draw_dense(const struct tc_plot *plot, const struct tc_band *band)
{
	double width = width_of(plot, band);
	struct tc_text period = tc_words_roughly(period_of(band));

	begin_box(plot, "dense", band);
	fprintf(plot->out, " opacity=\"%.2f\"", opacity_for((double)band->count / width));
	end_with_title(plot, "rect", band, TC_BAND_EXACT);
	if (width > LETTER_WIDTH * (double)(strlen(period.text) + strlen(" every ")))
		fprintf(plot->out, "<text class=\"pace\" x=\"%.1f\" y=\"%d\">every %s</text>\n",
			tc_plot_x(plot, band->from) + width / 2, BAND_TOP + 15, period.text);
}

/* Of wake-ups that were merged, only the first and the last have a known time. */
static void draw_marks(const struct tc_plot *plot, const struct tc_band *band)
{
	double width = width_of(plot, band);
	int marks = (int)MIN((double)band->count, width + 2);
	double step = marks > 1 ? width / (marks - 1) : 0;

	fputs("<path class=\"mark\" d=\"", plot->out);
	for (int i = 0; i < marks; i++)
		fprintf(plot->out, "M%.1f %dv%d", tc_plot_x(plot, band->from) + i * step, BAND_TOP,
			BAND_HEIGHT);
	fputc('"', plot->out);
	end_with_title(plot, "path", band, TC_BAND_EXACT);
}

static void draw_exact(const struct tc_plot *plot, const struct tc_bands *bands)
{
	double gap = DENSE * plot->seconds_per_pixel;

	for (size_t i = 0, first = 0; i < bands->count; first = i) {
		struct tc_band band = tc_bands_take(bands, &i, keeps_pace, gap);
		double width = width_of(plot, &band);

		if (width < MARK_WIDTH || (band.count >= FEW && width < NARROW))
			draw_marks(plot, &band);
		else if (band.count >= FEW && period_of(&band) <= gap)
			draw_dense(plot, &band);
		else
			for (size_t one = first; one < i; one++)
				draw_marks(plot, &bands->at[one]);
	}
}

/* Beside its flag, on whichever side has room. */
static void note_hold(const struct tc_plot *plot, const struct tc_band *hold)
{
	double from = tc_plot_x(plot, hold->from), to = tc_plot_x(plot, hold->to);
	bool has_room = to + 100 < plot->left + plot->width;
	double x = has_room ? to + FLAG_WIDTH : from - plot->left > 100 ? from - FLAG_WIDTH : to;

	fprintf(plot->out, "<text class=\"hold%s\" x=\"%.1f\" y=\"%d\">held %s</text>\n",
		has_room ? "" : " end", x, BAND_TOP - 3, tc_words_roughly(hold->real_seconds).text);
}

/* The longest gets a note. */
static void draw_holds(const struct tc_plot *plot, const struct tc_bands *bands)
{
	double gap = FLAG_WIDTH * plot->seconds_per_pixel;
	struct tc_band longest = { 0 };

	for (size_t i = 0; i < bands->count;) {
		struct tc_band hold = tc_bands_take(bands, &i, tc_bands_are_near, gap);
		double width = width_of(plot, &hold);

		if (hold.real_seconds < plot->least_hold)
			continue;
		if (hold.real_seconds > longest.real_seconds)
			longest = hold;
		fprintf(plot->out, "<path class=\"held\" d=\"M%.1f %dh%.1fl4.5-8h%.1fz\"",
			tc_plot_x(plot, hold.from), BAND_TOP - 2, width, -width - FLAG_WIDTH);
		end_with_title(plot, "path", &hold, TC_BAND_HELD);
	}
	if (longest.real_seconds > 0)
		note_hold(plot, &longest);
}

void tc_plot_lane(const struct tc_plot *plot, const struct tc_chart_lane *lane)
{
	draw_coalesced(plot, &lane->of[TC_BAND_COALESCED]);
	draw_exact(plot, &lane->of[TC_BAND_EXACT]);
	draw_holds(plot, &lane->of[TC_BAND_HELD]);
}
