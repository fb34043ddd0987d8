/* chronicle.h - writes the history of a clock with file times: see clock/history.h.
 * On any other clock each of these does nothing. */
#ifndef TC_CHRONICLE_H
#define TC_CHRONICLE_H

#include "daemon/store.h"

/* Makes the files, for a store that has its page. Returns 0 or -errno. */
int tc_chronicle_create(const struct tc_store *store);

/* Before a change of the page: makes sure that files written from now on are stamped later than any
 * so far. That can take a tick of the kernel's, for which a long advance may have no `patience`. */
void tc_chronicle_turn_leaf(bool patience);

/* Then, before the change is committed. */
void tc_chronicle_note(const struct tc_timeline *next);

#endif
