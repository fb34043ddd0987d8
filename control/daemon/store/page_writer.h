/* page_writer.h - the one writer of the page. Nobody is woken here. */
#ifndef TC_PAGE_WRITER_H
#define TC_PAGE_WRITER_H

#include "clock/page.h"
#include "daemon/store/state.h"

/* Gives a timeline the rates and the grace of a clock in that state, between advances. */
void tc_page_writer_apply(const struct tc_state *state, struct tc_timeline *timeline);

/* Takes over the store's page, which the last daemon may have left in mid-advance. */
void tc_page_writer_start(void);

/* The timeline as of now, from the daemon's own copy. */
struct tc_timeline tc_page_writer_now(void);

/* Stops both lines for an advance; and lets them go as the state says. Each returns whether a
 * rate changed, so that those who time their own waits must look again. */
bool tc_page_writer_pause(void);
bool tc_page_writer_resume(void);

/* Keeps grace from ending short waits for the next second or so; or stops doing that. Each move
 * of a paused clock holds it too. */
void tc_page_writer_hold_grace(bool hold);
bool tc_page_writer_holding(void);

/* Moves a paused clock on. `after_work` is false if no file can have been written where it stood.
 */
void tc_page_writer_move(tc_time wall_by, tc_time mono_by, bool after_work);

/* Moves wall time alone, as setting a real clock does. */
void tc_page_writer_set_wall(tc_time wall);

/* For good: time runs at normal speed, with no daemon. */
void tc_page_writer_release(void);

/* Writes the page again if anyone else has. */
void tc_page_writer_repair(void);

/* Tells programs that poll the clock whether auto mode will move it for them. */
void tc_page_writer_keep_pace(bool keeps_pace);

#endif
