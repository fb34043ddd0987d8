#include "daemon/move/activity.h"

struct review {
	uint64_t number;
	bool made_no_call; /* so nothing was written */
};

/* libc writes for stdio without our seeing it, so the kernel is asked too. Where it will not say,
 * only a profile can vouch for the program. */
static bool may_have_written(const struct tc_waiter *waiter, struct tc_process *process)
{
	uint64_t before = process->writes;

	process->writes = tc_proc_writes(process->pid, &process->io_fd);
	return process->writes ? process->writes != before
			       : !tc_traits_listed(&waiter->record.traits);
}

/* What its process has done since that was last reviewed: enum tc_activity. */
static uint32_t activity_of(const struct tc_waiter *waiter, struct tc_process *process,
			    struct review review)
{
	if (process->reviewed == review.number)
		return process->activity;
	process->reviewed = review.number;
	process->activity =
		atomic_exchange(&tc_member_entry(waiter->set->members, waiter->owner)->activity, 0);
	/* Most of a crowd wakes only once, and need not be asked about. */
	if (waiter->schedule.wakeups < 2 ||
	    (!review.made_no_call && may_have_written(waiter, process)))
		process->activity |= TC_ACTED;
	if (process->woken_by_other)
		process->activity |= TC_ACTED;
	process->woken_by_other = false;
	return process->activity;
}

static bool has_acted(const struct tc_waiter *waiter, struct review review)
{
	struct tc_process *process = tc_waiter_process(waiter);

	return !process || !waiter->record.revision ||
	       activity_of(waiter, process, review) & TC_ACTED;
}

static bool has_read_the_date(const struct tc_waiter *waiter, struct review review)
{
	return !waiter->record.traits.ignore_date_reads &&
	       activity_of(waiter, tc_waiter_process(waiter), review) & TC_READ_THE_DATE;
}

bool tc_activity_review(struct tc_activity_tracker *tracker, struct tc_planner *planner,
			struct tc_quiet *quiet)
{
	const struct review review = { ++tracker->reviews, quiet->solo.made_no_call };
	struct tc_idle *idle = quiet->idle;
	bool woken_by_other = idle->unexplained_wake;
	bool acted = tracker->woken.count == 0, housekeeping = false;

	for (size_t i = 0; i < tracker->woken.count; i++) {
		acted |= has_acted(tracker->woken.at[i], review);
		housekeeping |= tracker->woken.at[i]->record.traits.housekeeping;
	}

	/* Another process can also be woken through shared memory. If nobody is known to have done
	 * it, anyone may have. */
	bool unexplained = woken_by_other && !acted && !housekeeping;
	for (size_t i = 0; i < tracker->woken.count; i++) {
		struct tc_waiter *waiter = tracker->woken.at[i];

		if (!waiter->record.traits.housekeeping &&
		    (unexplained || has_acted(waiter, review) || has_read_the_date(waiter, review)))
			tc_planner_note_activity(planner, &waiter->schedule);
	}
	tracker->woken.count = 0;
	idle->unexplained_wake = false;
	return acted || woken_by_other;
}
