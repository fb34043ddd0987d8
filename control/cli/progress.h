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

/* On standard error, terminal or not: says once that the advance will be slow, if it will. */
void tc_progress_warn_if_slow(json_t *event);

#endif
