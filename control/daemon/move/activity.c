#include "daemon/move/activity.h"

#include "daemon/store/store.h"
#include "daemon/watch/idle.h"

static struct tc_waiter *woken[TC_SLOTS];
static size_t woken_count;
static uint64_t reviews;

void tc_activity_follow(struct tc_waiter *waiter)
{
	if (woken_count < TC_LENGTH(woken))
		woken[woken_count++] = waiter;
}

void tc_activity_forget(void)
{
	woken_count = 0;
}

/* libc writes for stdio without our seeing it, so the kernel is asked too. Where it will not say,
 * only a profile can vouch for the program. */
static bool may_have_written(const struct tc_waiter *waiter, struct tc_process *process)
{
	uint64_t before = process->writes;

	process->writes = tc_proc_writes(process->pid, &process->io_fd);
	return process->writes ? process->writes != before
			       : !tc_traits_listed(&waiter->notice.traits);
}

/* What its process has done since that was last reviewed: enum tc_activity. */
static uint32_t activity_of(const struct tc_waiter *waiter, struct tc_process *process)
{
	if (process->reviewed == reviews)
		return process->activity;
	process->reviewed = reviews;
	process->activity =
		atomic_exchange(&tc_store.table->members[waiter->owner % TC_MEMBERS].activity, 0);
	/* Most of a crowd wakes only once, and need not be asked about. */
	if (waiter->schedule.wakeups < 2 || may_have_written(waiter, process))
		process->activity |= TC_ACTED;
	if (process->woken_by_other)
		process->activity |= TC_ACTED;
	process->woken_by_other = false;
	return process->activity;
}

static struct tc_process *process_of(const struct tc_waiter *waiter)
{
	const struct tc_known_member *member = tc_member_known(waiter->owner);

	return member ? member->process : NULL;
}

static bool has_acted(const struct tc_waiter *waiter)
{
	struct tc_process *process = process_of(waiter);

	return !process || !waiter->notice.revision || activity_of(waiter, process) & TC_ACTED;
}

static bool has_read_the_date(const struct tc_waiter *waiter)
{
	return !waiter->notice.traits.ignore_date_reads &&
	       activity_of(waiter, process_of(waiter)) & TC_READ_THE_DATE;
}

bool tc_activity_review(void (*on_active)(struct tc_waiter *waiter))
{
	bool woken_by_other = tc_idle_take_unexplained_wake(), acted = woken_count == 0,
	     housekeeping = false;

	reviews++;
	for (size_t i = 0; i < woken_count; i++) {
		acted |= has_acted(woken[i]);
		housekeeping |= woken[i]->notice.traits.housekeeping;
	}

	/* Another process can also be woken through shared memory. If nobody is known to have done
	 * it, anyone may have. */
	bool unexplained = woken_by_other && !acted && !housekeeping;
	for (size_t i = 0; i < woken_count; i++) {
		struct tc_waiter *waiter = woken[i];

		if (!waiter->notice.traits.housekeeping &&
		    (unexplained || has_acted(waiter) || has_read_the_date(waiter)))
			on_active(waiter);
	}
	woken_count = 0;
	return acted || woken_by_other;
}
