/* A request to the fake that names no API version gets all that it got from the first release. */
#include "compat/releases.h"
#include "stripe/offline.h"

static json_t *objects_after_a_trial(enum release release)
{
	use_release(release);
	start_fake_with_clock("");
	subscribe("month", "-d 'trial_period_days=14&metadata[a]=b&description=Tea'");
	api_ok(CLOCKS "/" CLOCK "/advance -d frozen_time=%lld", (long long)(START + 50 * TC_DAY));
	await_stripe("ready");
	return json_pack("[o,o,o,o,o]", api_ok("/v1/products"), api_ok("/v1/prices"),
			 api_ok("/v1/customers/cus_fake_00001"),
			 api_ok("/v1/subscriptions/sub_fake_00001"),
			 api_ok("/v1/invoices?subscription=sub_fake_00001"));
}

START_TEST(keeps_the_fields_and_the_ids)
{
	json_t *old = objects_after_a_trial(OLD);

	/* Products and prices are made in real time. */
	assert_kept(old, objects_after_a_trial(NEW), "created");
}
END_TEST

void test_cases(TCase *tests)
{
	use_stripe(tests);
	tcase_add_test(tests, keeps_the_fields_and_the_ids);
}
