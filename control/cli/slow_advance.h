/* slow_advance.h - after a slow advance, the programs that made it so. */
#ifndef TC_SLOW_ADVANCE_H
#define TC_SLOW_ADVANCE_H

#include <jansson.h>

/* On standard error, since what a command prints as its result must not depend on its speed. */
void tc_slow_advance_explain(json_t *move);

#endif
