/* svg.h - a chart as one picture, with no script and nothing from outside. */
#ifndef TC_SVG_H
#define TC_SVG_H

#include "timeline/chart.h"

void tc_svg_write(const struct tc_chart *chart, FILE *out);

#endif
