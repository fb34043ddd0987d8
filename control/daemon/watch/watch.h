/* watch.h - all that the daemon knows of the programs on its clock, wired together. */
#ifndef TC_WATCH_H
#define TC_WATCH_H

#include "daemon/watch/quiet.h"

struct tc_watch {
	struct tc_processes processes;
	struct tc_idle idle;
	struct tc_members members;
	struct tc_replies replies;
	struct tc_waiters waiters;
	struct tc_quiet quiet;
	/* Optional: told of a process just before it is forgotten. */
	void (*on_exit)(void *context, struct tc_process *process);
	void *context;
};

/* Takes up whoever is on the clock already. The watch starts zeroed, but for its hook. */
void tc_watch_start(struct tc_watch *watch, struct tc_page_writer *page, int epoll_fd);

#endif
