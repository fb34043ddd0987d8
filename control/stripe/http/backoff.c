#include "stripe/http/backoff.h"

#include <math.h>
#include <sys/random.h>

double tc_backoff_jitter(void)
{
	uint16_t bits;

	return getrandom(&bits, sizeof(bits), 0) < 0 ? 1 : bits / (double)UINT16_MAX;
}

static tc_time back_off(double growth, int tries, double jitter)
{
	double millis = fmin(500 * pow(growth, tries - 1), 5000) * (1 + jitter) / 2;

	return tc_max(tc_millis((int64_t)millis), TC_BACKOFF_MIN);
}

tc_time tc_backoff_poll(int polls, double jitter)
{
	return back_off(1.5, polls, jitter);
}

tc_time tc_backoff_retry(int failures, double jitter)
{
	return back_off(2, failures, jitter);
}
