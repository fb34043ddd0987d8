/* chronicle.h - writes the history of a clock with file times: see clock/history.h.
 * On any other clock each of these does nothing. */
#ifndef TC_CHRONICLE_H
#define TC_CHRONICLE_H

#include "daemon/store.h"

/* Makes the files, for a store that has its page. Returns 0 or -errno. */
int tc_chronicle_create(const struct tc_store *store);

/* Whether to wait for a tick of the kernel's. Stops come too fast for each of them to. */
enum tc_patience { TC_NO_NEED, TC_IF_AFFORDABLE, TC_PATIENT };

/* Before a change of the page: makes sure that files written from now on are stamped later than any
 * so far, which can take such a tick. */
void tc_chronicle_turn_leaf(enum tc_patience patience);

/* Then, before the change is committed. */
void tc_chronicle_note(const struct tc_timeline *next);

#endif
