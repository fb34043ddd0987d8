/* faketime.h - libfaketime's settings, as a clock that is private to the process. */
#ifndef TC_FAKETIME_H
#define TC_FAKETIME_H

#include "engine/clock.h"

/* The clock that the settings ask for, or NULL. Call it until it has given one, from one thread at
 * a time. It allocates nothing. A bad setting ends the program, unless it is `late`: made by the
 * program itself, which then runs on. */
struct tc_clock *tc_faketime_start(bool late);

#endif
