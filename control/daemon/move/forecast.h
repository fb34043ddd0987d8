/* forecast.h - how much longer the advance that is under way will take, and why. */
#ifndef TC_FORECAST_H
#define TC_FORECAST_H

#include "daemon/move/stepper.h"

/* Of the threads and timers that were not waiting at the start. Zeroed for each advance. */
struct tc_forecast {
	int64_t new_wakeups;
	json_t *new_waiter;
};

void tc_forecast_note_wakeup(struct tc_forecast *forecast, const struct tc_waiter *waiter);

/* From its wake-ups so far, and the real time that they took. Returns the `forecast` of a progress
 * event, or NULL if it is too early to say. */
json_t *tc_forecast_report(const struct tc_forecast *forecast, const struct tc_stepper *stepper,
			   int64_t wakeups, tc_time took);

#endif
