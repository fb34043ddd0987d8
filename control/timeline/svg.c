#include "timeline/svg.h"

#include <sys/param.h>

#include "command/shorthand.h"
#include "text/moment.h"
#include "timeline/axis.h"
#include "timeline/svg_plot.h"
#include "timeline/words.h"
#include "timeline/xml.h"

/* Across: names, the plot, wake-ups, real time. */
#define MARGIN 20
#define NAME_COLUMNS 22
#define PLOT_LEFT 212
#define PLOT_WIDTH 660
#define WAKEUPS_RIGHT 984
#define COST_WIDTH 80
#define WIDTH 1100

/* Down: the heading and the axis, the lanes, the key. */
#define LANES_TOP 104
#define KEY_HEIGHT 52

static const char style[] =
	"<style>\n"
	"text{font:12px system-ui,'Segoe UI',Helvetica,Arial,sans-serif;fill:#1f2933}\n"
	".heading{font-size:18px;font-weight:600}\n"
	".name,.process{font-family:ui-monospace,Menlo,Consolas,'DejaVu Sans Mono',monospace;"
	"white-space:pre}\n"
	".name{font-size:13px;font-weight:600}\n"
	".minor,.process{font-size:11px;fill:#616e7c}\n"
	".middle,.pace{text-anchor:middle}.end{text-anchor:end}\n"
	".pace{font-size:11px;fill:#0b1f44;pointer-events:none}\n"
	".hold{font-size:11px;fill:#b42318;stroke:#fff;stroke-width:4;paint-order:stroke;"
	"stroke-linejoin:round}\n"
	".stripe{fill:#f5f7fa}.grid{stroke:#d9dee5}\n"
	".mark{stroke:#1d56c4;stroke-width:1.5}.dense{fill:#3b7bea}\n"
	".coalesced{fill:url(#hatch)}.brief{fill:#e5a83b}.held{fill:#d92d20}.faint{opacity:.5}\n"
	"</style>\n"
	"<defs><pattern id=\"hatch\" width=\"6\" height=\"6\" patternUnits=\"userSpaceOnUse\" "
	"patternTransform=\"rotate(45)\"><path d=\"M0 0h6v6H0z\" fill=\"#fdf1d6\"/>"
	"<path d=\"M0 0h2v6H0z\" fill=\"#efc36b\"/></pattern></defs>\n";

static void put(FILE *out, const char *styles, double x, int y, const char *text)
{
	if (!*text)
		return;
	fprintf(out, "<text class=\"%s\" x=\"%.1f\" y=\"%d\">", styles, x, y);
	tc_xml_text(out, text);
	fputs("</text>\n", out);
}

static void draw_heading(FILE *out, const struct tc_chart *chart)
{
	int64_t wakeups = 0;

	for (size_t i = 0; i < chart->lane_count; i++)
		wakeups += tc_number_at(chart->lanes[i].json, "wakeups");
	fprintf(out, "<text class=\"heading\" x=\"%d\" y=\"32\">%s in %s of real time</text>\n",
		MARGIN, tc_words_roughly(tc_seconds_between(chart->from, chart->to)).text,
		tc_words_roughly(tc_real_at(chart->json, "real_seconds")).text);
	fprintf(out, "<text class=\"minor\" x=\"%d\" y=\"50\">Clock ", MARGIN);
	tc_xml_text(out, tc_text_at(chart->json, "name"));
	fprintf(out, ", from %s to %s: %s</text>\n", tc_moment_format(chart->from).text,
		tc_moment_format(chart->to).text,
		tc_words_band(&(struct tc_band){ .count = wakeups }, TC_BAND_EXACT).text);
	put(out, "minor", MARGIN, LANES_TOP - 8, "Program");
	put(out, "minor end", WAKEUPS_RIGHT, LANES_TOP - 8, "Wake-ups");
	put(out, "minor end", WIDTH - MARGIN, LANES_TOP - 8, "Real time");
}

static void draw_axis(const struct tc_plot *plot, tc_time to, int height)
{
	struct tc_tick ticks[TC_MOST_TICKS];
	size_t count = tc_axis_ticks(plot->from, to, ticks);

	for (size_t i = 0; i < count; i++) {
		double x = tc_plot_x(plot, ticks[i].at);

		fprintf(plot->out, "<path class=\"grid\" d=\"M%.1f %dv%d\"/>\n", x, LANES_TOP - 4,
			height + 4);
		put(plot->out, "minor middle", x, LANES_TOP - 23, ticks[i].context.text);
		put(plot->out, "minor middle", x, LANES_TOP - 8, ticks[i].label.text);
	}
}

/* An inner picture clips what an unexpected font makes too wide or too tall. */
static void draw_name(FILE *out, json_t *lane)
{
	fprintf(out, "<svg width=\"%d\" height=\"%d\"><title>", PLOT_LEFT - 8, TC_LANE_HEIGHT);
	tc_xml_text(out, tc_words_lane(lane).text);
	if (json_object_get(lane, "peer")) {
		fputs(", which awaited a reply from ", out);
		tc_xml_text(out, tc_text_at(lane, "peer"));
	}
	fprintf(out, "</title><text class=\"name\" x=\"%d\" y=\"20\">", MARGIN);
	tc_xml_text_within(out, tc_words_program(lane).text, NAME_COLUMNS);
	fprintf(out, "</text><text class=\"process\" x=\"%d\" y=\"35\">", MARGIN);
	tc_xml_text_within(out, tc_words_process(lane).text, NAME_COLUMNS + 5);
	fputs("</text></svg>\n", out);
}

static void draw_bar(FILE *out, const char *colour, double share)
{
	double width = COST_WIDTH * MIN(share, 1);

	if (width > 0)
		fprintf(out,
			"<rect class=\"%s\" x=\"%.1f\" y=\"28\" width=\"%.1f\" height=\"6\"/>\n",
			colour, WIDTH - MARGIN - width, width);
}

static void draw_totals(FILE *out, const struct tc_chart_lane *lane, double highest_cost)
{
	const struct tc_bands *bands = &lane->of[TC_BAND_COALESCED];
	double cost = tc_real_at(lane->json, "real_seconds");
	int64_t coalesced = 0;

	for (size_t i = 0; i < bands->count; i++)
		coalesced += bands->at[i].count;
	put(out, "end", WAKEUPS_RIGHT, 20,
	    tc_words_number(tc_number_at(lane->json, "wakeups")).text);
	if (coalesced)
		fprintf(out, "<text class=\"minor end\" x=\"%d\" y=\"35\">%s coalesced</text>\n",
			WAKEUPS_RIGHT, tc_words_number(coalesced).text);
	put(out, "end", WIDTH - MARGIN, 20, tc_words_roughly(cost).text);
	draw_bar(out, "dense", cost / highest_cost);
	draw_bar(out, "held", tc_real_at(lane->json, "held_seconds") / highest_cost);
}

/* A script starts many programs that never wait, and are busy only for a moment. */
static bool is_shown(const struct tc_plot *plot, json_t *lane)
{
	return tc_number_at(lane, "wakeups") > 0 ||
	       tc_real_at(lane, "held_seconds") >= plot->least_hold;
}

static int count_rows(const struct tc_plot *plot, const struct tc_chart *chart)
{
	int rows = 0;

	for (size_t i = 0; i < chart->lane_count; i++)
		rows += is_shown(plot, chart->lanes[i].json);
	return rows ? rows : 1;
}

static void draw_lanes(const struct tc_plot *plot, const struct tc_chart *chart)
{
	int top = LANES_TOP;

	for (size_t i = 0; i < chart->lane_count; i++) {
		if (!is_shown(plot, chart->lanes[i].json))
			continue;
		fprintf(plot->out, "<g transform=\"translate(0 %d)\">\n", top);
		top += TC_LANE_HEIGHT;
		draw_name(plot->out, chart->lanes[i].json);
		tc_plot_lane(plot, &chart->lanes[i]);
		draw_totals(plot->out, &chart->lanes[i],
			    MAX(tc_real_at(chart->lanes[0].json, "real_seconds"), 1e-9));
		fputs("</g>\n", plot->out);
	}
	if (top == LANES_TOP)
		put(plot->out, "middle", PLOT_LEFT + PLOT_WIDTH / 2.0, LANES_TOP + 26,
		    "Nobody was woken by an advance or by auto mode.");
}

static void draw_key(FILE *out, int top)
{
	static const struct {
		int x;
		const char *style, *shape, *meaning;
	} entries[] = {
		{ 0, "mark", "M18 0v14", "A wake-up" },
		{ 110, "dense faint", "M0 0h20v14H0z", "Too many to draw apart" },
		{ 310, "coalesced", "M0 0h20v14H0z", "Coalesced" },
		{ 420, "held", "M15 11l4.5-8h-9z", "Held the clock up: busy, or awaiting a reply" },
	};

	for (size_t i = 0; i < TC_LENGTH(entries); i++) {
		int x = PLOT_LEFT - 18 + entries[i].x;

		fprintf(out, "<path class=\"%s\" transform=\"translate(%d %d)\" d=\"%s\"/>\n",
			entries[i].style, x, top, entries[i].shape);
		put(out, "minor", x + 27, top + 11, entries[i].meaning);
	}
}

void tc_svg_write(const struct tc_chart *chart, FILE *out)
{
	double length = MAX(tc_seconds_between(chart->from, chart->to), 1e-9);
	const struct tc_plot plot = { out,
				      chart->from,
				      PLOT_LEFT,
				      PLOT_WIDTH,
				      length / PLOT_WIDTH,
				      MAX(0.05, tc_real_at(chart->json, "real_seconds") / 100) };
	int rows = count_rows(&plot, chart);
	int bottom = LANES_TOP + rows * TC_LANE_HEIGHT, height = bottom + KEY_HEIGHT;

	fprintf(out,
		"<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" "
		"viewBox=\"0 0 %d %d\">\n%s<rect width=\"100%%\" height=\"100%%\" "
		"fill=\"#fff\"/>\n",
		WIDTH, height, WIDTH, height, style);
	for (int row = 0; row < rows; row += 2)
		fprintf(out, "<rect class=\"stripe\" y=\"%d\" width=\"%d\" height=\"%d\"/>\n",
			LANES_TOP + row * TC_LANE_HEIGHT, WIDTH, TC_LANE_HEIGHT);
	draw_heading(out, chart);
	if (tc_before(chart->from, chart->to))
		draw_axis(&plot, chart->to, bottom - LANES_TOP);
	draw_lanes(&plot, chart);
	draw_key(out, bottom + 18);
	fputs("</svg>\n", out);
}
