/* dispatch.h - answers one request from tcctl's stub/stub.c. */
#ifndef TC_STRIPE_DISPATCH_H
#define TC_STRIPE_DISPATCH_H

void tc_dispatch_parent_request(void);

#endif
