#include "clock/instant.h"

int64_t tc_to_nanos(tc_time t)
{
	const int64_t most = INT64_MAX / TC_NSEC - 1;

	if (t.sec > most || t.sec < -most)
		return t.sec < 0 ? INT64_MIN : INT64_MAX;
	return t.sec * TC_NSEC + t.nsec;
}

tc_time tc_scale(tc_time span, double factor)
{
	if (factor == 1)
		return span;

	/* One product, so that a later span never scales to an earlier result. */
	double ns = ((double)span.sec * 1e9 + (double)span.nsec) * factor;
	if (ns < 9e18)
		return tc_nanos((int64_t)ns);
	return ns / 1e9 < (double)TC_NEVER.sec ? tc_seconds((int64_t)(ns / 1e9)) : TC_NEVER;
}

tc_time tc_multiply(tc_time span, int64_t count)
{
	if (tc_to_double(span) * (double)count >= (double)TC_NEVER.sec)
		return TC_NEVER;

	tc_time whole = tc_seconds(span.sec * count + span.nsec * (count / TC_NSEC));
	return tc_add(whole, tc_nanos(span.nsec * (count % TC_NSEC)));
}

/* Long division, since 32-bit targets have no integer wide enough for the nanoseconds. */
static int64_t divide(tc_time span, tc_time step, tc_time *rest)
{
	tc_time doubled[80];
	size_t count = 0;
	int64_t quotient = 0;

	for (; count < TC_LENGTH(doubled) && !tc_before(span, step); step = tc_add(step, step))
		doubled[count++] = step;
	while (count-- > 0) {
		if (tc_before(span, doubled[count]))
			continue;
		span = tc_sub(span, doubled[count]);
		quotient |= count < 63 ? INT64_C(1) << count : INT64_MAX;
	}
	*rest = span;
	return quotient;
}

int64_t tc_divide(tc_time span, tc_time step)
{
	tc_time rest;

	return divide(span, step, &rest);
}

tc_time tc_round_up(tc_time t, tc_time step)
{
	tc_time rest;

	if (t.sec < 0) {
		divide(tc_sub(TC_ZERO, t), step, &rest);
		return tc_add(t, rest);
	}
	if (step.nsec == 0)
		rest = (tc_time){ t.sec % step.sec, t.nsec };
	else
		divide(t, step, &rest);
	return tc_positive(rest) ? tc_add(t, tc_sub(step, rest)) : t;
}
