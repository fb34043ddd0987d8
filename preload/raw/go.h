/* go.h - the waits of Go's runtime that are not timers.
 *
 * Its monitor thread, sysmon, naps for microseconds between looking for a goroutine to preempt and
 * for a processor to take back from a blocked call. Were a nap virtual, a frozen clock would stop
 * both. So naps take real time, and sysmon alone sees that time pass.
 */
#ifndef TC_GO_H
#define TC_GO_H

#include "raw/gate.h"

void tc_go_begin(uintptr_t nap_site);

/* Makes a call that needs these rules, and says whether it was one. */
bool tc_go_call(struct tc_raw_call *call);

#endif
