/* history_writer.h - writes the history of a clock with file times: see clock/history.h.
 * On any other clock each of these does nothing. */
#ifndef TC_HISTORY_WRITER_H
#define TC_HISTORY_WRITER_H

#include "daemon/store/store.h"

/* Makes the files, for a store that has its page. Returns 0 or -errno. */
int tc_history_writer_create(const struct tc_store *store);

/* Whether to wait for a tick of the kernel's. Stops come too fast for each of them to. */
enum tc_patience { TC_NO_NEED, TC_IF_AFFORDABLE, TC_PATIENT };

/* Before a change of the page: makes sure that files written from now on are stamped later than any
 * so far, which can take such a tick. */
void tc_history_writer_prepare(enum tc_patience patience);

/* Then, before the change is committed. */
void tc_history_writer_append(const struct tc_timeline *next);

#endif
