#include "engine/deadline.h"

static enum tc_line_id line_of(const struct tc_deadline *deadline)
{
	return deadline->line == TC_WALL ? TC_WALL : TC_MONO;
}

static struct tc_deadline begin(struct tc_clock *clock, enum tc_line_id line,
				struct tc_timeline *now)
{
	struct tc_timeline timeline;

	if (clock->reload_for_wait)
		clock->reload_for_wait();
	tc_time real = tc_page_snapshot(clock->page, &timeline);
	*now = tc_timeline_at(&timeline, real);
	return (struct tc_deadline){ .began_real = real,
				     .began_mono = now->at[TC_MONO],
				     .began_drift = clock->drift,
				     .line = line };
}

tc_time tc_span_trim_excess(tc_time span)
{
	const int64_t most_excess = 5, excess = span.nsec % 1000000;

	if (excess <= most_excess && !tc_before(span, tc_millis(1)))
		span.nsec -= excess;
	/* Rounding a double up adds more to a longer time, and a program that sleeps for years in
	 * parts may put all of that into one part. */
	if (span.sec >= INT64_C(21) * 86400 && span.nsec <= 200000)
		span.nsec = 0;
	return tc_min(span, TC_NEVER);
}

struct tc_deadline tc_deadline_in(struct tc_clock *clock, tc_time span)
{
	struct tc_timeline now;
	struct tc_deadline deadline = begin(clock, TC_MONO, &now);

	deadline.length = tc_span_trim_excess(span);
	deadline.at = tc_add(deadline.began_mono, deadline.length);
	return deadline;
}

struct tc_deadline tc_deadline_at(struct tc_clock *clock, clockid_t id, tc_time when)
{
	struct tc_timeline now;
	enum tc_line_id line = tc_is_wall_id(id) ? TC_WALL : TC_MONO;
	struct tc_deadline deadline = begin(clock, line, &now);

	when = tc_max(tc_min(when, TC_NEVER), tc_sub(TC_ZERO, TC_NEVER));
	deadline.at = tc_sub(when, tc_clock_offset(clock, id));
	if (line == TC_MONO)
		deadline.at = tc_sub(deadline.at, tc_nanos(deadline.began_drift));
	deadline.length = tc_until(now.at[line], deadline.at);

	/* The caller has just read the clock and added its timeout. If another thread raised the
	 * drift in between, a long wait should still last exactly as long as was meant. */
	tc_time raised = tc_nanos(deadline.began_drift - tc_thread.drift_last_read);
	if (line == TC_MONO && tc_thread.monotonic_reads > 0 && tc_positive(raised) &&
	    !tc_before(now.grace, raised) && tc_before(now.grace, deadline.length)) {
		deadline.at = tc_add(deadline.at, raised);
		deadline.length = tc_add(deadline.length, raised);
	}
	return deadline;
}

static bool under_grace(const struct tc_timeline *timeline, const struct tc_deadline *deadline)
{
	tc_time grace = tc_grace_of(deadline->own_grace, timeline->grace);

	return timeline->rate[line_of(deadline)] == 0 && tc_positive(grace) &&
	       !tc_before(grace, deadline->length);
}

struct tc_deadline_status tc_deadline_check(const struct tc_clock *clock,
					    const struct tc_deadline *deadline)
{
	struct tc_timeline timeline;
	tc_time real = tc_page_snapshot(clock->page, &timeline);
	tc_time now = tc_timeline_read(&timeline, line_of(deadline), real);
	double rate = timeline.rate[line_of(deadline)];
	struct tc_deadline_status status = { .real = real,
					     .real_end = TC_NEVER,
					     .wall_sets = timeline.wall_sets };

	if (!tc_before(now, deadline->at)) {
		status.state = TC_REACHED;
		status.real_end = real;
		status.overdue = tc_sub(now, deadline->at);
	} else if (rate != 0) {
		/* Rounded up, so that a real timeout never comes before the virtual one. */
		tc_time span = tc_add(tc_sub(deadline->at, now), tc_nanos(1));
		status.real_end = tc_add(real, tc_add(tc_scale(span, 1 / rate), tc_nanos(1)));
	} else if (under_grace(&timeline, deadline)) {
		status.by_grace = true;
		status.real_end =
			tc_max(tc_add(deadline->began_real, deadline->length), timeline.hold_until);
		status.state = tc_before(real, status.real_end) ? TC_PENDING : TC_ENDED_BY_GRACE;
		status.overdue = tc_until(status.real_end, real);
	}
	return status;
}

/* How much of its length grace has used up. None while an advance holds grace back, so that the
 * programs which it wakes read exact times. */
static tc_time spent(const struct tc_timeline *timeline, const struct tc_deadline *deadline,
		     tc_time real)
{
	if (!under_grace(timeline, deadline) || tc_before(real, timeline->hold_until))
		return TC_ZERO;
	return tc_min(tc_until(deadline->began_real, real), deadline->length);
}

tc_time tc_deadline_left(const struct tc_clock *clock, const struct tc_deadline *deadline)
{
	struct tc_timeline timeline;
	tc_time real = tc_page_snapshot(clock->page, &timeline);
	tc_time left = tc_until(tc_timeline_read(&timeline, line_of(deadline), real), deadline->at);
	tc_time used = spent(&timeline, deadline, real);

	/* A wait with a lag has a deadline beyond its length. */
	return tc_positive(used) || line_of(deadline) == TC_MONO
		       ? tc_min(left, tc_sub(deadline->length, used))
		       : left;
}

void tc_deadline_credit(struct tc_clock *clock, const struct tc_deadline *deadline,
			bool ended_by_grace)
{
	struct tc_timeline timeline;
	tc_time real = tc_page_snapshot(clock->page, &timeline);

	if (timeline.rate[TC_MONO] != 0 && (!ended_by_grace || timeline.rate[TC_WALL] == 0))
		return;

	/* From the drift at its start, so that threads which wait side by side do not add up. */
	tc_time moved = tc_until(deadline->began_mono, tc_timeline_read(&timeline, TC_MONO, real));
	tc_time credit = tc_until(moved, ended_by_grace ? deadline->length
							: spent(&timeline, deadline, real));
	if (tc_positive(credit))
		tc_clock_raise_drift(clock, deadline->began_drift + tc_to_nanos(credit));
}

int64_t tc_deadline_repeat(struct tc_clock *clock, struct tc_deadline *deadline,
			   const struct tc_deadline_status *status, tc_time interval)
{
	struct tc_timeline now;
	struct tc_deadline next = begin(clock, line_of(deadline), &now);
	bool keeps_pace = status->state == TC_REACHED ||
			  !tc_before(tc_grace_of(deadline->own_grace, now.grace), interval);
	int64_t missed = keeps_pace ? tc_divide(status->overdue, interval) : 0;
	tc_time skipped = tc_multiply(interval, missed);

	next.length = interval;
	next.own_grace = deadline->own_grace;
	if (status->state == TC_REACHED) {
		tc_time last = tc_add(deadline->at, skipped);
		next.at = tc_add(last, interval);
		next.began_mono = tc_sub(next.began_mono, tc_until(last, now.at[next.line]));
	} else {
		/* Grace moves the process's time to the last expiry, and leaves the page's alone.
		 */
		deadline->length = tc_add(deadline->length, skipped);
		tc_deadline_credit(clock, deadline, true);
		next.began_drift = clock->drift;
		next.began_real = tc_add(status->real_end, skipped);
		next.at = tc_add(now.at[next.line], interval);
	}
	*deadline = next;
	return missed < INT64_MAX ? missed + 1 : missed;
}
