/* svg_plot.h - the marks and bands of one lane of the picture. Lengths are in pixels. */
#ifndef TC_SVG_PLOT_H
#define TC_SVG_PLOT_H

#include "timeline/chart.h"

#define TC_LANE_HEIGHT 44

/* Where time runs across the picture. */
struct tc_plot {
	FILE *out;
	tc_time from;
	double left, width, seconds_per_pixel;
	double least_hold; /* real seconds: a shorter one is not worth a flag */
};

double tc_plot_x(const struct tc_plot *plot, tc_time time);

/* Draws it with its top at zero. */
void tc_plot_lane(const struct tc_plot *plot, const struct tc_chart_lane *lane);

#endif
