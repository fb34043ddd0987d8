/* directory.h - finds and locks a clock's directory, for whoever makes, revives or removes it. */
#ifndef TC_DIRECTORY_H
#define TC_DIRECTORY_H

#include "daemon/store/store.h"

/* Gives a closed store its name, directories and lock; with `make`, creating what is missing.
 * Returns 0 or -errno: -EEXIST if a daemon has the clock, -EPERM if the place is not safe, and
 * -ENOTEMPTY if it holds something else. Leave it afterwards in any case. */
int tc_directory_claim(struct tc_store *store, const char *name, bool make);

/* Lets the next command in, and closes the store. */
void tc_directory_leave(struct tc_store *store);

/* Others need to pass through to a shared clock. They still cannot list or enter the rest, but a
 * directory that holds other things as well is not ours to open up. */
void tc_directory_let_others_through(int root);

#endif
