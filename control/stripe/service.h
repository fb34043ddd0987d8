/* service.h - `tcctl-stripe bridge`: answers one request from control/cli/stripe_bridge.c. */
#ifndef TC_STRIPE_SERVICE_H
#define TC_STRIPE_SERVICE_H

void tc_service_run(void);

#endif
