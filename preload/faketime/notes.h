/* notes.h - what the programs of a run must tell each other about files, and cannot through the
 * environment. A run has no end at which to clear up, so all of a user's runs share one file of a
 * fixed size, in which new notes displace the oldest. It is made when the first is written.
 * Allocates nothing, and leaves no descriptor open. */
#ifndef TC_FAKETIME_NOTES_H
#define TC_FAKETIME_NOTES_H

#include "faketime/eras.h"

/* Reads the environment, so call it first and once. */
void tc_notes_start(void);

/* That a program gives a file this time, or has since a real time. Safe anywhere. */
void tc_notes_add_set_time(uint64_t inode, tc_time time);
bool tc_notes_have_set_time(uint64_t inode, tc_time time, int64_t since);

/* Adds an era that began when a timestamp file was written. First come those since the last, which
 * only other programs of the run have seen. One thread at a time. */
void tc_notes_share_era(struct tc_eras *eras, uint64_t source, struct tc_era era);

#endif
