#include "daemon/daemon.h"

#include <stdlib.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <unistd.h>

#include "daemon/detach.h"
#include "daemon/serve/dispatch.h"
#include "daemon/serve/jobs.h"
#include "daemon/serve/subscribers.h"
#include "daemon/serve/warnings.h"
#include "daemon/store/page_writer.h"
#include "daemon/watch/waiters.h"

static tc_time next_sweep;
static bool command_runs, any_exited;

void tc_daemon_delete(struct tc_connection *client)
{
	tc_jobs_interrupt_all();
	tc_page_writer_release();
	tc_waiters_sweep();
	tc_waiters_notify(TC_WAKE_ALL);

	/* Whoever is creating or reviving a clock of this name sees all of it, or none. */
	flock(tc_store.dir, LOCK_EX);
	tc_store_empty(&tc_store, true);
	flock(tc_store.dir, LOCK_UN);

	tc_subscribers_on_delete();
	if (client)
		tc_connection_reply(client,
				    json_pack("{s:s,s:b}", "name", tc_store.name, "deleted", true));
	tc_connections_drain();
	_exit(EXIT_SUCCESS);
}

void tc_daemon_check_files(void)
{
	tc_store_restore_sizes();
	tc_page_writer_repair();
	tc_store.table->magic = TC_TABLE_MAGIC;
	if (tc_store_is_removed())
		tc_daemon_delete(NULL);
}

void tc_daemon_sweep_soon(void)
{
	next_sweep = TC_ZERO;
}

static void on_exit_of(struct tc_process *process)
{
	tc_members_on_exit(process);
	tc_warnings_on_exit(process);
	if (process->pid == tc_store.state.command)
		command_runs = false;
	any_exited = true;
}

static tc_time sweep_if_due(void)
{
	tc_time real = tc_real_now();

	if (!tc_before(real, next_sweep)) {
		tc_daemon_check_files();
		tc_waiters_sweep();
		if (!tc_jobs_pending() && tc_store.state.motion.mode == TC_MODE_FROZEN)
			tc_waiters_notify(TC_WAKE_OVERDUE);
		next_sweep = tc_add(real, tc_min(tc_warnings_check(), tc_seconds(1)));
		any_exited = true; /* for those that we cannot see */
	}
	return tc_until(real, next_sweep);
}

/* Once its command has ended, a private clock runs at normal speed for the descendants. An
 * advance that ended the command is finished first. */
static void wind_down(void)
{
	static bool let_go;

	if (!tc_store.state.settings.is_private || command_runs || tc_jobs_pending())
		return;
	if (any_exited) {
		any_exited = false;
		tc_waiters_take_changes();
		if (tc_process_count == 0 && !tc_members_any_unseen())
			tc_daemon_delete(NULL);
	}
	if (!let_go)
		tc_jobs_change_mode((struct tc_motion){ TC_MODE_RUNNING, 1, TC_NEVER });
	let_go = true;
}

/* Anyone on the clock can cut the table short. If it is not that, the file system is full. */
static void on_bus_error(int number, siginfo_t *info, void *context)
{
	uintptr_t page_size = (uintptr_t)getpagesize(), address = (uintptr_t)info->si_addr;

	(void)context;
	if (tc_store_restore_sizes())
		return;
	if (address - (uintptr_t)tc_store.table >= sizeof(struct tc_table) ||
	    mmap((void *)(address & -page_size), page_size, PROT_READ | PROT_WRITE,
		 MAP_FIXED | MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) == MAP_FAILED)
		signal(number, SIG_DFL);
}

static void start(void)
{
	long descriptors = tc_detach(&tc_store);
	long connections =
		descriptors / 8 < TC_CONNECTIONS_MAX ? descriptors / 8 : TC_CONNECTIONS_MAX;

	/* Our parent does this too, unless it is killed first. */
	flock(tc_store.dir, LOCK_UN);
	sigaction(SIGBUS,
		  &(struct sigaction){ .sa_sigaction = on_bus_error, .sa_flags = SA_SIGINFO },
		  NULL);
	if (tc_events_start() < 0)
		_exit(EXIT_FAILURE);
	/* A client may pass one descriptor. */
	tc_proc_set_budget(descriptors - 2 * connections - 32);
	tc_connections_start(tc_store.listener, (size_t)connections, tc_dispatch);
	tc_processes_start(on_exit_of);
	command_runs = tc_process_watch(tc_store.state.command, tc_store.state.command_since);

	tc_page_writer_start();
	tc_members_start();
	tc_waiters_start();
}

void tc_daemon_run(const struct tc_store *store)
{
	tc_store = *store;
	start();
	for (;;) {
		tc_time pause = sweep_if_due();

		wind_down();
		pause = tc_min(pause, tc_jobs_step());
		pause = tc_min(pause, tc_subscribers_step());
		/* A request that was held back behind another may have brought new work. */
		tc_events_run(tc_connections_update() ? TC_ZERO : pause);
	}
}
