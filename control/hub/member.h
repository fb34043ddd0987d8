/* member.h - the tcctl-hub that a daemon keeps running. It carries out the orders that come through
 * Redis, keeps up the heartbeat, and starts a process for each request that the daemon passes on.
 */
#ifndef TC_HUB_MEMBER_H
#define TC_HUB_MEMBER_H

/* Returns an exit status, once the clock is deleted or its daemon has gone. */
int tc_member_run(const char *name);

#endif
