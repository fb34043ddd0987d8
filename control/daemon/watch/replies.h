/* replies.h - programs that look idle, but await a reply from something that is not on the clock.
 */
#ifndef TC_REPLIES_H
#define TC_REPLIES_H

#include <jansson.h>

#include "clock/instant.h"

/* A slot of the table has changed, and may be a stream's. */
void tc_replies_note_slot(uint32_t index);

/* Before a look at the threads, which will then see any work that came of those answers. */
void tc_replies_drop_answered(void);

/* After one that found all idle: whether to wait for any reply. It gives up on those that have had
 * their time. */
bool tc_replies_awaited(void);

/* Who was waited for at that look: `pid`, `program` and `peer`; or NULL. */
json_t *tc_replies_describe_awaited(void);

/* For an advance: peers that did not answer before get their full time again. */
void tc_replies_begin(void);

/* The real time that has gone on waiting in vain since then. */
tc_time tc_replies_time_lost(void);

/* Those that it has given up on since this was last called, as a list of the same with `times`; or
 * NULL. */
json_t *tc_replies_take_unanswered(void);

#endif
