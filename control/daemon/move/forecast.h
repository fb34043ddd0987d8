/* forecast.h - how much longer the advance that is under way will take, and why. */
#ifndef TC_FORECAST_H
#define TC_FORECAST_H

#include <jansson.h>

#include "daemon/watch/waiters.h"

void tc_forecast_begin(void);
void tc_forecast_note_wakeup(const struct tc_waiter *waiter);

/* From its wake-ups so far, and the real time that they took. Returns the `forecast` of a progress
 * event, or NULL if it is too early to say. */
json_t *tc_forecast(int64_t wakeups, tc_time took);

#endif
