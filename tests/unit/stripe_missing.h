/* stripe_missing.h - the whole of a Stripe test program, in a build without Stripe's libraries. */
#ifndef TC_STRIPE_MISSING_H
#define TC_STRIPE_MISSING_H

#include "support/harness.h"

START_TEST(stripe_mode)
{
	require("a build with libcurl, libmicrohttpd and libcrypto", "false");
}
END_TEST

void test_cases(TCase *tests)
{
	tcase_add_test(tests, stripe_mode);
}

#endif
