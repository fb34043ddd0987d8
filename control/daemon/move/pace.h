/* pace.h - how auto mode keeps up with real time while something stays busy. */
#ifndef TC_PACE_H
#define TC_PACE_H

#include "clock/instant.h"

/* All is idle at the clock's present time, or auto mode is beginning or ending. */
void tc_pace_reset(void);

/* After a look that found something busy: the wall time to move to now, which is no later than the
 * next stop; or TC_NEVER to stay. *pause is how soon to ask again. */
tc_time tc_pace_next(tc_time *pause);

#endif
