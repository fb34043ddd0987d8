/* history_writer.h - writes the history of a clock with file times: see clock/history.h. */
#ifndef TC_HISTORY_WRITER_H
#define TC_HISTORY_WRITER_H

#include "clock/history.h"
#include "clock/page.h"

struct tc_history_writer {
	int fd;
	struct tc_history *history; /* NULL if there is none to write */
	size_t reserved;	    /* bytes of the file that can be written without a SIGBUS */
	int64_t next_from;
	tc_time paid_off_at; /* real: when the waiting so far is down to its share */
};

/* Makes the files in a clock's directory. Returns 0 or -errno. */
int tc_history_writer_create(int dir, bool share, const struct tc_timeline *timeline);

/* With a directory of -1, or a history that is damaged or of another version, the other functions
 * do nothing. Programs warn of such a history. */
void tc_history_writer_start(struct tc_history_writer *writer, int dir);

/* Whether to wait for a tick of the kernel's. Stops come too fast for each of them to. If no
 * file has been stamped since the last change, the new era can simply take that one's place. */
enum tc_tick_wait { TC_NO_NEW_STAMPS, TC_NEVER_WAIT, TC_WAIT_IF_AFFORDABLE, TC_ALWAYS_WAIT };

/* Before a change of the page: makes sure that files written from now on are stamped later than any
 * so far, which can take such a tick. */
void tc_history_writer_prepare(struct tc_history_writer *writer, enum tc_tick_wait tick_wait);

/* Then, before the change is committed. */
void tc_history_writer_append(struct tc_history_writer *writer, const struct tc_timeline *next);

#endif
