#include "daemon/daemon.h"

#include <stdlib.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <unistd.h>

#include "daemon/detach.h"
#include "daemon/serve/server.h"

struct daemon {
	struct tc_store *store;
	int epoll_fd;
	struct tc_page_writer page;
	struct tc_watch watch;
	struct tc_server server;
	tc_time next_sweep, next_events;	 /* real */
	bool command_runs, any_exited, released; /* of a private clock */
};

static void on_exit_of(void *context, struct tc_process *process)
{
	struct daemon *self = context;

	tc_warnings_on_exit(process);
	if (process->pid == self->store->state.command)
		self->command_runs = false;
	self->any_exited = true;
}

/* A sweep reads every slot, so a crowd gets fewer. */
static tc_time between_sweeps(const struct daemon *self)
{
	return tc_seconds(1 + (int64_t)self->watch.waiters.by_slot.count / 20000);
}

static tc_time sweep_if_due(struct daemon *self)
{
	struct tc_server *server = &self->server;
	tc_time real = tc_real_now();

	if (!tc_before(real, tc_min(self->next_sweep, server->warnings.next_check))) {
		tc_server_check_files(server);
		tc_waiters_sweep(&self->watch.waiters);
		if (server->mover.queued == 0 && self->store->state.motion.mode == TC_MODE_FROZEN)
			tc_waiters_notify(&self->watch.waiters, TC_WAKE_OVERDUE);
		tc_warnings_check(&server->warnings);
		self->next_sweep = tc_add(real, between_sweeps(self));
		self->any_exited = true; /* for those that we cannot see */
	}
	return tc_until(real, tc_min(self->next_sweep, server->warnings.next_check));
}

/* Once its command has ended, a private clock runs at normal speed for the descendants. An
 * advance that ended the command is finished first. */
static void wind_down(struct daemon *self)
{
	struct tc_watch *watch = &self->watch;
	struct tc_mover *mover = &self->server.mover;

	if (!self->store->state.settings.is_private || self->command_runs || mover->queued > 0)
		return;
	if (self->any_exited) {
		self->any_exited = false;
		tc_waiters_take_changes(&watch->waiters);
		if (watch->processes.count == 0 && !tc_members_any_unseen(&watch->members))
			tc_server_delete(&self->server, NULL);
	}
	if (!self->released)
		tc_mover_change_mode(mover, (struct tc_motion){ TC_MODE_RUNNING, 1, TC_NEVER });
	self->released = true;
}

static const struct tc_store *mapped; /* for the signal handler */

/* Anyone on the clock can cut the table short. If it is not that, the file system is full. */
static void on_bus_error(int number, siginfo_t *info, void *context)
{
	uintptr_t page_size = (uintptr_t)getpagesize(), address = (uintptr_t)info->si_addr;

	(void)context;
	if (tc_store_restore_sizes(mapped))
		return;
	if (address - (uintptr_t)mapped->table >= sizeof(struct tc_table) ||
	    mmap((void *)(address & -page_size), page_size, PROT_READ | PROT_WRITE,
		 MAP_FIXED | MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) == MAP_FAILED)
		signal(number, SIG_DFL);
}

static void start(struct daemon *self)
{
	struct tc_store *store = self->store;
	long descriptors = tc_detach(store);
	long connections =
		descriptors / 8 < TC_CONNECTIONS_MAX ? descriptors / 8 : TC_CONNECTIONS_MAX;

	/* Our parent does this too, unless it is killed first. */
	flock(store->dir, LOCK_UN);
	mapped = store;
	sigaction(SIGBUS,
		  &(struct sigaction){ .sa_sigaction = on_bus_error, .sa_flags = SA_SIGINFO },
		  NULL);
	self->epoll_fd = epoll_create1(EPOLL_CLOEXEC);
	if (self->epoll_fd < 0)
		_exit(EXIT_FAILURE);
	/* A client may pass one descriptor. */
	tc_proc_set_budget(descriptors - 2 * connections - TC_NEIGHBOURS_MAX - 32);

	tc_page_writer_start(&self->page, store);
	tc_watch_start(&self->watch, &self->page, self->epoll_fd);
	tc_server_start(&self->server, &self->page, &self->watch, (size_t)connections);
	self->command_runs = tc_process_watch(&self->watch.processes, store->state.command,
					      store->state.command_since);
}

/* Asking for them takes longer than a quick stop, so a busy daemon does not ask after each step. */
static void run_events(struct daemon *self, tc_time pause)
{
	if (!tc_positive(pause) && tc_before(tc_real_now(), self->next_events))
		return;
	tc_events_run(self->epoll_fd, pause);
	self->next_events = tc_add(tc_real_now(), tc_nanos(50000));
}

void tc_daemon_run(struct tc_store *store)
{
	struct daemon *self = tc_allocated(calloc(1, sizeof(*self)));

	self->store = store;
	self->watch.on_exit = on_exit_of;
	self->watch.context = self;
	start(self);
	for (;;) {
		tc_time pause = sweep_if_due(self);

		wind_down(self);
		run_events(self, tc_min(pause, tc_server_step(&self->server)));
	}
}
