/* progress.h - the bar that an advance draws on standard error. */
#ifndef TC_PROGRESS_H
#define TC_PROGRESS_H

#include <jansson.h>
#include <stdbool.h>

/* Whether standard error is a terminal on which we are the foreground job. */
bool tc_progress_wanted(void);

void tc_progress_draw(json_t *event);

/* Does nothing unless the bar is showing. */
void tc_progress_erase(void);

#endif
