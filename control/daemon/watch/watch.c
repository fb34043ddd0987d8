#include "daemon/watch/watch.h"

static void on_exit_of(void *context, struct tc_process *process)
{
	struct tc_watch *watch = context;

	tc_members_on_exit(&watch->members, process);
	if (watch->on_exit)
		watch->on_exit(watch->context, process);
}

void tc_watch_start(struct tc_watch *watch, struct tc_page_writer *page, int epoll_fd)
{
	watch->processes = (struct tc_processes){ .epoll_fd = epoll_fd,
						  .on_exit = on_exit_of,
						  .context = watch };
	watch->idle.processes = watch->members.processes = &watch->processes;
	watch->idle.table = page->store->table;
	watch->members.store = page->store;
	watch->replies = (struct tc_replies){ .store = page->store, .members = &watch->members };
	watch->waiters = (struct tc_waiters){ .store = page->store,
					      .page = page,
					      .members = &watch->members,
					      .replies = &watch->replies };
	watch->quiet = (struct tc_quiet){ .waiters = &watch->waiters,
					  .idle = &watch->idle,
					  .replies = &watch->replies };
	tc_solo_start(&watch->quiet.solo, &watch->waiters, &watch->idle);
	tc_members_start(&watch->members);
	tc_waiters_start(&watch->waiters);
}
