/* files.h - files' times, as the calling thread's clock has them. */
#ifndef TC_FILES_H
#define TC_FILES_H

#include <sys/stat.h>

#include "engine/clock.h"

/* The thread's clock if it changes files' times, else NULL. */
static inline const struct tc_clock *tc_files_clock(void)
{
	const struct tc_clock *clock = tc_clock_here();

	return clock && clock->file_rules ? clock : NULL;
}

/* Inline, since on a 32-bit target its callers differ in what a struct timespec is. */
static inline void tc_files_show_times(uint64_t inode, struct timespec *accessed,
				       struct timespec *changed, struct timespec *modified)
{
	const struct tc_clock *clock = tc_files_clock();
	if (!clock)
		return;

	struct tc_file file = { inode,
				{ [TC_ACCESSED] = tc_from_timespec(*accessed),
				  [TC_CHANGED] = tc_from_timespec(*changed),
				  [TC_MODIFIED] = tc_from_timespec(*modified) } };
	clock->file_rules->show(clock, &file);
	*accessed = tc_to_timespec(file.stamps[TC_ACCESSED]);
	*changed = tc_to_timespec(file.stamps[TC_CHANGED]);
	*modified = tc_to_timespec(file.stamps[TC_MODIFIED]);
}

/* For a struct stat of any size. */
#define TC_FILES_SHOW(facts)                                                       \
	tc_files_show_times((facts)->st_ino, &(facts)->st_atim, &(facts)->st_ctim, \
			    &(facts)->st_mtim)

/* Each takes the result of a call that fills in *facts, and returns it. */
int tc_files_show_stat(int rc, struct stat *facts);
int tc_files_show_statx(int rc, struct tc_statx *facts);

/* Tells the clock of the two times that a program is about to set, or of NULL for the present. A
 * null path means the descriptor itself. */
void tc_files_note_set(int dir, const char *path, int flags, const struct timespec wanted[2]);

/* Makes a system call if it is one that has files' times, and says whether it was. */
bool tc_files_syscall(long number, const long args[6], long *result);

#endif
