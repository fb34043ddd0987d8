#include "daemon/watch/solo.h"

#include <sys/param.h>

enum { LEAST_PATIENCE = 2, MOST_PATIENCE = 4096 };

/* So many successes pay for a failure, and so many may be saved up. */
enum { TO_BE_FORGIVEN = 16, MOST_SAVED = 256 };

/* A soloist is left alone for this long, since its slot will say when it waits again. */
#define HEAD_START tc_nanos(100000)

/* Looks at the others take a tenth of the time at most, and are at least this far apart. */
#define BETWEEN_LOOKS tc_nanos(200000)
enum { TIME_FOR_EACH_LOOK = 10 };

static void note_failure(struct tc_patience *patience)
{
	if (patience->successes >= TO_BE_FORGIVEN || patience->span < LEAST_PATIENCE)
		patience->span = LEAST_PATIENCE;
	else if (patience->span < MOST_PATIENCE)
		patience->span *= 2;
	patience->left = patience->span;
	patience->successes -= MIN(patience->successes, TO_BE_FORGIVEN);
}

static void note_success(struct tc_patience *patience)
{
	patience->successes += patience->successes < MOST_SAVED;
}

static bool is_time_to_try(struct tc_patience *patience)
{
	return patience->left == 0 || --patience->left == 0;
}

static void invite(struct tc_solo *solo, uint32_t invitation)
{
	solo->waiters->store->table->solo = solo->invitation = invitation;
}

void tc_solo_start(struct tc_solo *solo, struct tc_waiters *waiters, struct tc_idle *idle)
{
	*solo = (struct tc_solo){ .waiters = waiters, .idle = idle };
	invite(solo, 0);
}

/* The thread takes that part of the invitation away when it has. */
static bool has_spun_in_vain(struct tc_solo *solo)
{
	if (solo->waiters->store->table->solo == solo->invitation)
		return false;
	note_failure(&solo->to_spin);
	invite(solo, solo->invitation & ~TC_SOLO_SPINS);
	return true;
}

void tc_solo_end(struct tc_solo *solo)
{
	if (solo->invitation) {
		has_spun_in_vain(solo);
		invite(solo, 0);
		note_failure(&solo->to_invite);
	}
	solo->is_awaited = false;
}

static void choose_whether_to_spin(struct tc_solo *solo)
{
	if (solo->invitation & TC_SOLO_SPINS) {
		if (!has_spun_in_vain(solo))
			note_success(&solo->to_spin);
	} else if (is_time_to_try(&solo->to_spin)) {
		if (tc_proc_has_two_processors())
			invite(solo, solo->invitation | TC_SOLO_SPINS);
		else
			note_failure(&solo->to_spin);
	}
}

/* Its thread, if the daemon can see it. */
static const struct tc_task *task_of(const struct tc_waiter *waiter)
{
	struct tc_process *process = tc_waiter_process(waiter);

	return process && !process->is_hidden ? tc_process_task(process, waiter->record.tid,
								tc_waiter_member(waiter)->foreign)
					      : NULL;
}

static uint64_t others_read(const struct tc_solo *solo)
{
	return solo->waiters->entries_read - solo->waiter->times_read;
}

void tc_solo_note_wake(struct tc_solo *solo, struct tc_waiter *waiter, bool is_first)
{
	const bool goes_on = is_first && waiter == solo->waiter && waiter->token == solo->token &&
			     waiter->record.wake_by != TC_BY_TIMER_THREAD &&
			     !tc_positive(solo->waiters->store->state.settings.settle);

	solo->waiter = waiter;
	solo->token = waiter->token;
	solo->state = waiter->state;
	if (!goes_on) {
		tc_solo_end(solo);
		/* Not the whole span again, or runs that are shorter would never be tried. */
		solo->to_invite.left =
			MAX(solo->to_invite.left, MIN(solo->to_invite.span, LEAST_PATIENCE));
		return;
	}
	if (!solo->invitation && !is_time_to_try(&solo->to_invite))
		return;
	if (!solo->invitation)
		invite(solo, tc_solo_for(solo->waiters->store->table, waiter->slot));
	choose_whether_to_spin(solo);
	solo->is_awaited = true;
	solo->others_read = others_read(solo);
	solo->woken_at = tc_real_now();
}

static bool others_are_idle(struct tc_solo *solo)
{
	const tc_time began = tc_real_now();
	const bool made_no_call = solo->waiter->record.claim == TC_MADE_NO_CALL;

	solo->made_no_call = made_no_call && solo->others_read == others_read(solo) &&
			     tc_before(began, solo->next_look);
	if (solo->made_no_call)
		return true;

	const struct tc_task *task = task_of(solo->waiter);
	const bool are_idle = task && tc_idle_probe_beside(solo->idle, task->tid, made_no_call) &&
			      !tc_waiters_take_changes(solo->waiters);
	solo->next_look =
		tc_add(began, tc_max(tc_multiply(tc_sub(tc_real_now(), began), TIME_FOR_EACH_LOOK),
				     BETWEEN_LOOKS));
	return are_idle;
}

enum tc_solo_verdict tc_solo_judge(struct tc_solo *solo)
{
	const struct tc_waiter *waiter = solo->waiter;

	solo->made_no_call = false;
	if (solo->is_awaited && (!tc_waiter_pending(waiter) || waiter->state == solo->state))
		return tc_before(tc_real_now(), tc_add(solo->woken_at, HEAD_START))
			       ? TC_SOLO_AT_WORK
			       : TC_SOLO_UNKNOWN;

	/* The claim is for its very next wait alone. */
	if (!solo->is_awaited || waiter->token != solo->token || !waiter->record.claim ||
	    waiter->state != solo->state + TC_PHASE_MASK + 1 || !others_are_idle(solo)) {
		tc_solo_end(solo);
		return TC_SOLO_UNKNOWN;
	}
	solo->is_awaited = false;
	note_success(&solo->to_invite);
	return TC_SOLO_IDLE;
}
