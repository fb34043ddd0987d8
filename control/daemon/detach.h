/* detach.h - turns a fork of some command into a daemon that holds nothing of the command's. */
#ifndef TC_DETACH_H
#define TC_DETACH_H

#include "daemon/store/store.h"

/* Keeps only the store's descriptors, which may be renumbered. Returns how many it may open. */
long tc_detach(struct tc_store *store);

#endif
