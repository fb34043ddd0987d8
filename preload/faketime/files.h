/* files.h - files' times under faketime settings. Allocates nothing. */
#ifndef TC_FAKETIME_FILES_H
#define TC_FAKETIME_FILES_H

#include "engine/clock.h"
#include "faketime/eras.h"
#include "faketime/steps.h"

/* Call it first. `may_move` says that the value is likely to change during the run. */
void tc_faketime_files_start(bool may_move);

/* Has files shown by these eras, of which there is at least one. If there are `steps`, each has
 * moved the last era on by `step`. One thread at a time. */
void tc_faketime_files_follow(const struct tc_eras *eras, const struct tc_steps *steps,
			      tc_time step);

/* As in struct tc_file_rules. Safe anywhere. */
void tc_faketime_files_show(struct tc_file *file);
void tc_faketime_files_note_set(uint64_t inode, tc_time wanted);

#endif
