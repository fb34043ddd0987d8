/* dispatch.h - `tcctl-stripe bridge`: answers one request from control/cli/stripe_bridge.c. */
#ifndef TC_STRIPE_DISPATCH_H
#define TC_STRIPE_DISPATCH_H

void tc_dispatch_parent_request(void);

#endif
