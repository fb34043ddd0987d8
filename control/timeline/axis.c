#include "timeline/axis.h"

#include <stdio.h>
#include <string.h>

#include "text/calendar.h"

#define MONTH (TC_DAY * 28) /* at the least */

/* The first of 1, 2, 5, 10, 20... that is large enough. */
static int64_t round_number(double least)
{
	static const int64_t digits[] = { 1, 2, 5 };

	for (int64_t power = 1;; power *= 10)
		for (size_t i = 0; i < TC_LENGTH(digits); i++)
			if ((double)(digits[i] * power) >= least)
				return digits[i] * power;
}

static struct tc_duration choose_step(double least)
{
	static const int64_t seconds[] = { 1,	       2,	   5,	   10,	       15,
					   30,	       60,	   120,	   300,	       600,
					   900,	       1800,	   3600,   7200,       10800,
					   21600,      43200,	   TC_DAY, 2 * TC_DAY, 4 * TC_DAY,
					   7 * TC_DAY, 14 * TC_DAY };
	static const int64_t months[] = { 1, 2, 3, 6 };

	if (least <= 0.5)
		return (struct tc_duration){ .span = tc_nanos(round_number(least * 1e9)) };
	for (size_t i = 0; i < TC_LENGTH(seconds); i++)
		if ((double)seconds[i] >= least)
			return (struct tc_duration){ .span = tc_seconds(seconds[i]) };
	for (size_t i = 0; i < TC_LENGTH(months); i++)
		if ((double)(months[i] * MONTH) >= least)
			return (struct tc_duration){ .months = months[i] };
	return (struct tc_duration){ .months = 12 * round_number(least / (365.0 * TC_DAY)) };
}

/* Months count from January of the year 0. */
static tc_time start_of(int64_t month)
{
	return tc_seconds(tc_calendar_days((int)(month / 12), (int)(month % 12) + 1) * TC_DAY);
}

/* The first tick at or after a time. Days count from the first midnight, whichever that is. */
static tc_time tick_from(tc_time time, struct tc_duration step)
{
	if (!step.months)
		return tc_round_up(time, tc_min(step.span, tc_seconds(TC_DAY)));

	struct tc_date date = tc_calendar_from_unix(time.sec);
	int64_t month = (date.year * 12 + date.month - 1) / step.months * step.months;
	if (month < 12 || tc_before(start_of(month), time))
		month += step.months;
	return start_of(month);
}

static struct tc_tick label(tc_time at, struct tc_duration step)
{
	struct tc_date date = tc_calendar_from_unix(at.sec);
	const char *month = tc_month_names[date.month - 1];
	struct tc_tick tick = { .at = at };
	char *text = tick.label.text, *context = tick.context.text;
	const size_t size = sizeof(tick.label.text);

	if (step.months >= 12) {
		snprintf(text, size, "%04d", date.year);
	} else if (step.months || step.span.sec >= TC_DAY) {
		snprintf(text, size, "%c%.2s %d", *month & ~0x20, month + 1, date.day);
		snprintf(context, size, "%04d", date.year);
	} else if (tc_before(step.span, tc_millis(1))) {
		snprintf(text, size, "%02d%.10s", date.second, tc_fraction_format(at.nsec).text);
		snprintf(context, size, "%02d:%02d", date.hour, date.minute);
	} else {
		snprintf(text, size, "%02d:%02d:%02d%.4s", date.hour, date.minute, date.second,
			 tc_fraction_format(at.nsec).text);
		if (step.span.sec >= 60)
			text[strlen("00:00")] = '\0';
		snprintf(context, size, "%04d-%02d-%02d", date.year, date.month, date.day);
	}
	return tick;
}

size_t tc_axis_ticks(tc_time from, tc_time to, struct tc_tick ticks[TC_MOST_TICKS])
{
	struct tc_duration step = choose_step(tc_to_double(tc_sub(to, from)) / (TC_MOST_TICKS - 1));
	struct tc_text context = { "" };
	size_t count = 0;

	for (tc_time at = tick_from(from, step); !tc_before(to, at) && count < TC_MOST_TICKS;
	     at = tick_from(tc_add(at, tc_max(step.span, tc_nanos(1))), step)) {
		struct tc_tick *tick = &ticks[count++];

		*tick = label(at, step);
		if (strcmp(tick->context.text, context.text) == 0)
			*tick->context.text = '\0';
		else
			context = tick->context;
	}
	return count;
}
