/* reload.h - keeps the process's page in line with its faketime settings. There is no thread for
 * that: whoever reads the clock or waits does it. Nothing here allocates, and its lock is held only
 * with signals blocked. */
#ifndef TC_RELOAD_H
#define TC_RELOAD_H

#include "clock/page.h"
#include "faketime/options.h"

/* Real nanoseconds until which the page can be read without a call to this module. */
extern _Alignas(8) _Atomic int64_t tc_reload_due;

enum tc_start_result { TC_NO_SETTING, TC_BAD_SETTING, TC_STARTED };

/* Reads the settings, gives the options, and says what is wrong with them if anything is. `late` is
 * for a program that has just set FAKETIME by itself. */
enum tc_start_result tc_reload_start(bool late, struct tc_faketime_options *options);

/* Brings the page up to date. */
void tc_reload(void);

/* The same when the program is about to change FAKETIME, so that the files that it writes from now
 * on are told from the earlier ones. Does nothing unless the settings have started a clock. */
void tc_reload_before_setenv(void);

/* The same for a read of the clock, which some settings count. Returns what it reads. */
tc_time tc_reload_and_read(enum tc_line_id line);

/* The same for a wait. Returns the real instant by which to call again. */
tc_time tc_reload_for_wait(void);

#endif
