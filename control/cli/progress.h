/* progress.h - the bar that an advance draws on standard error. */
#ifndef TC_PROGRESS_H
#define TC_PROGRESS_H

#include <jansson.h>

/* Draws the bar if standard error is a terminal on which we are the foreground job. Terminal or
 * not, says once that the advance will be slow, if it will. */
void tc_progress_show(json_t *event);

/* Does nothing unless the bar is showing. */
void tc_progress_erase(void);

#endif
