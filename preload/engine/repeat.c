#include "engine/repeat.h"

#define MOMENT tc_nanos(1000)

/* A timeout of zero is also how a program looks without waiting, and a sleep until now is how it
 * yields. On a strictly frozen clock neither must block, so it takes this many in a row. */
enum { IN_A_ROW = 32 };

/* Enough to pass a whole millisecond. A thread that goes on after that is only spinning. */
enum { MOST_REPEATS = IN_A_ROW + 1001 };

/* The last wait, if it timed out. Times are as the process reads them. */
static TC_THREAD_LOCAL struct {
	const char *name;
	const void *object;
	enum tc_line_id line;
	tc_time asked, ended;
	uint32_t repeats, reads;
} last;

static tc_time with_drift(enum tc_line_id line, tc_time time, int64_t drift)
{
	return line == TC_MONO ? tc_add(time, tc_nanos(drift)) : time;
}

static tc_time end_of(const struct tc_deadline *deadline)
{
	return with_drift(deadline->line, deadline->at, deadline->began_drift);
}

void tc_repeat_note_end(const struct tc_call *call, const struct tc_deadline *asked,
			const struct tc_deadline *expired)
{
	uint32_t repeats = tc_positive(asked->length) ? 0 : last.repeats;
	bool may_be_repeated =
		expired && (tc_positive(asked->length) || (repeats > 0 && repeats < MOST_REPEATS));

	last = (__typeof__(last)){ .name = may_be_repeated ? call->name : NULL,
				   .object = call->object,
				   .line = asked->line,
				   .asked = end_of(asked),
				   .ended = expired ? end_of(expired) : TC_ZERO,
				   .repeats = repeats };
}

static bool follows_at_once(const struct tc_clock *clock, const struct tc_call *call)
{
	tc_time now;

	return last.name == call->name && last.object == call->object &&
	       tc_page_read_frozen(clock->page, last.line, &now) &&
	       tc_equal(with_drift(last.line, now, clock->drift), last.ended);
}

bool tc_repeat_by_deadline(const struct tc_clock *clock, const struct tc_call *call,
			   const struct tc_deadline *asked)
{
	bool repeats = !tc_positive(asked->length) && asked->line == last.line &&
		       tc_equal(end_of(asked), last.asked) && follows_at_once(clock, call);

	last.repeats = repeats ? last.repeats + 1 : 0;
	return last.repeats >= (call->object ? 1 : IN_A_ROW);
}

/* One that has not looked at the clock in between is not waiting for it. */
bool tc_repeat_by_zero_span(const struct tc_clock *clock, const struct tc_call *call)
{
	bool repeats = tc_thread.monotonic_reads != last.reads && follows_at_once(clock, call);

	last.reads = tc_thread.monotonic_reads;
	last.repeats = repeats ? last.repeats + 1 : 0;
	return last.repeats >= IN_A_ROW;
}

struct tc_deadline tc_repeat_deadline(const struct tc_clock *clock, const struct tc_deadline *asked)
{
	struct tc_deadline deadline = *asked;

	deadline.at = tc_add(tc_page_read(clock->page, asked->line), MOMENT);
	deadline.length = MOMENT;
	return deadline;
}
