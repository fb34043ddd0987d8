/* dispatch.h - carries out requests. */
#ifndef TC_DISPATCH_H
#define TC_DISPATCH_H

#include "daemon/serve/connection.h"

tc_line_fn tc_dispatch;

#endif
