/* Round after round of one way to wait, in search of a lost or a spurious wake-up. */
#include <poll.h>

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

/* `WAY ROUNDS`: the event comes at once, while the test keeps changing the clock's mode. */
STEP(race_with_changes)
{
	race();
}
