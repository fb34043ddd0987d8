#include "stripe/http/backoff.h"

#include <math.h>
#include <sys/random.h>

double tc_backoff_jitter(void)
{
	uint16_t bits;

	return getrandom(&bits, sizeof(bits), 0) < 0 ? 1 : bits / (double)UINT16_MAX;
}

static tc_time back_off(struct tc_pace pace, double growth, int tries, double jitter)
{
	double seconds =
		fmin(tc_to_double(pace.first) * pow(growth, tries - 1), tc_to_double(pace.longest));

	return tc_max(tc_millis((int64_t)(1000 * seconds * (1 + jitter) / 2)), pace.first);
}

tc_time tc_backoff_poll(struct tc_pace pace, int polls, double jitter)
{
	return back_off(pace, 1.5, polls, jitter);
}

tc_time tc_backoff_retry(int failures, double jitter)
{
	return back_off(TC_DEFAULT_PACE, 2, failures, jitter);
}
