/* list.h - the status of many clocks, and a table of them. */
#ifndef TC_LIST_H
#define TC_LIST_H

#include "cli/commands.h"

/* The statuses of the clocks whose name has that prefix, or NULL with a problem in `inv`. One that
 * cannot be reached has only name, created, error and the status "broken". */
json_t *tc_list_clocks(struct tc_invocation *inv, const char *prefix);

void tc_list_print(json_t *clocks);

#endif
