/* traits.h - what the clock's profiles say of the calling thread. Safe in a signal handler. */
#ifndef TC_TRAITS_H
#define TC_TRAITS_H

#include "engine/clock.h"

/* Maps the profiles of a clock that has just been joined, if it has any. */
void tc_traits_open(struct tc_clock *clock, int dir);

/* Before any thread of this process is given a name. */
void tc_traits_note_naming(void);

/* For a wait or a timer that is beginning. */
struct tc_traits tc_traits_here(const struct tc_clock *clock);

#endif
