/* Round after round of one way to wait, in search of a lost or a spurious wake-up. */
#include <poll.h>
#include <sched.h>

#include "ways.h"

static const struct way *way;
static long rounds;
static bool at_deadline;
static int to_waiter[2], to_giver[2];

static void tell(const int ends[2])
{
	EQUAL(write(ends[1], "", 1), 1);
}

/* Any handler makes poll() fail, so a signal that outlived its wait would show here. */
static void hear(const int ends[2])
{
	EQUAL(poll(&(struct pollfd){ ends[0], POLLIN, 0 }, 1, -1), 1);
	EQUAL(read(ends[0], &(char){ 0 }, 1), 1);
}

static long outcome_of_wait(int64_t span)
{
	struct timeout timeout = timeout_for(way, span);

	errno = 0;
	long result = way->wait(&timeout);
	CHECK(errno != EINTR);
	return result * 1000 + errno;
}

static void *wait_each_round(void *unused)
{
	long timed_out = outcome_of_wait(0);

	for (long round = 0; round < rounds; round++) {
		tell(to_giver);
		hear(to_waiter);
		int64_t due = now_on(CLOCK_MONOTONIC) + HOUR;

		if (outcome_of_wait(HOUR) == timed_out) {
			EQUAL(now_on(CLOCK_MONOTONIC), due);
			CHECK(outcome_of_wait(HOUR) != timed_out);
		}
		CHECK(the.given);
		if (at_deadline)
			EQUAL(now_on(CLOCK_MONOTONIC), due);
		way->subject->take();
	}
	tell(to_giver);
	return unused;
}

static void race(void)
{
	way = way_named(arguments[0]);
	CHECK(pipe(to_waiter) == 0 && pipe(to_giver) == 0);
	rounds = atol(arguments[1]);
	way->subject->create();
	way->subject->withhold();
	the.waiter = start_thread(wait_each_round, NULL);
	hear(to_giver);

	for (long round = 0; round < rounds; round++) {
		if (round > 0)
			way->subject->withhold();
		the.given = false;
		tell(to_waiter);
		if (at_deadline)
			nap(HOUR);
		the.given = true;
		way->subject->give();
		hear(to_giver);
	}
	pthread_join(the.waiter, NULL);
	say("done");
}

/* `WAY ROUNDS`: the event comes at the very instant of the timeout. */
STEP(race_with_deadline)
{
	at_deadline = true;
	race();
}

static _Atomic pid_t waiter_tid;

static void *wait_for_cancellation(void *outcome)
{
	struct timeout timeout = timeout_for(way, HOUR);

	waiter_tid = gettid();
	way->wait(&timeout);
	*(int *)outcome = errno;
	return NULL;
}

/* A process's first cancellation is not like the rest: libc installs its handler then. */
static void cancel_twice(void)
{
	const int was_cancelled = -1;

	way->subject->create();
	way->subject->withhold();
	for (int i = 0; i < 2; i++) {
		int outcome = was_cancelled;

		waiter_tid = 0;
		the.waiter = start_thread(wait_for_cancellation, &outcome);
		while (!waiter_tid)
			sched_yield();
		await_blocked(waiter_tid);
		EQUAL(pthread_cancel(the.waiter), 0);
		EQUAL(pthread_join(the.waiter, NULL), 0);
		EQUAL(outcome, way->subject == &a_futex ? EINTR : was_cancelled);
	}
}

/* `WAY ROUNDS`: the waiter is cancelled, while the test keeps changing the clock's mode. A futex is
 * no cancellation point, so there the signal of cancellation only interrupts. */
STEP(race_cancellation_with_changes)
{
	way = way_named(arguments[0]);
	for (rounds = atol(arguments[1]); rounds > 0; rounds--)
		EQUAL(status_of(start_child(cancel_twice)), 0);
	say("done");
}

/* `WAY ROUNDS`: the event comes at once, while the test keeps changing the clock's mode. */
STEP(race_with_changes)
{
	race();
}
