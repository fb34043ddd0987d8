/* page_writer.h - the one writer of the page. Nobody is woken here. */
#ifndef TC_PAGE_WRITER_H
#define TC_PAGE_WRITER_H

#include "daemon/store/history_writer.h"
#include "daemon/store/store.h"

struct tc_page_writer {
	struct tc_store *store;
	struct tc_page copy; /* what the page should hold, whatever has been done to the file */
	struct tc_history_writer history;
};

/* Takes over the store's page, which the last daemon may have left in mid-advance. */
void tc_page_writer_start(struct tc_page_writer *writer, struct tc_store *store);

/* The timeline as of now, from the daemon's own copy. */
struct tc_timeline tc_page_writer_now(const struct tc_page_writer *writer);

/* Stops both lines for an advance; and lets them go as the state says. Each returns whether a
 * rate changed, so that those who time their own waits must look again. */
bool tc_page_writer_pause(struct tc_page_writer *writer);
bool tc_page_writer_resume(struct tc_page_writer *writer);

/* Keeps grace from ending short waits for the next second or so; or stops doing that. Each move
 * of a paused clock holds it too. */
void tc_page_writer_hold_grace(struct tc_page_writer *writer, bool hold);
bool tc_page_writer_holding(const struct tc_page_writer *writer);

/* What the programs have done where the clock stands, and so whether files can have been written.
 */
enum tc_work { TC_ANYTHING, TC_NOTHING_SEEN, TC_NO_CALL };

/* Moves a paused clock on. */
void tc_page_writer_move(struct tc_page_writer *writer, tc_time wall_by, tc_time mono_by,
			 enum tc_work done);

/* Moves wall time alone, as setting a real clock does. */
void tc_page_writer_set_wall(struct tc_page_writer *writer, tc_time wall);

/* For good: time runs at normal speed, with no daemon. */
void tc_page_writer_release(struct tc_page_writer *writer);

/* Writes the page again if anyone else has. */
void tc_page_writer_repair(struct tc_page_writer *writer);

/* Tells programs that poll the clock whether auto mode will move it for them. */
void tc_page_writer_keep_pace(struct tc_page_writer *writer, bool keeps_pace);

#endif
