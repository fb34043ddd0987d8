/* A Stripe clock of the first release, and the webhooks that its relay held. All on the fake. */
#include <signal.h>

#include "compat/releases.h"
#include "stripe/offline.h"

static struct job start_relay(const char *application)
{
	struct job relay = job_start("exec tcctl stripe relay -c shop --listen 127.0.0.1:0 "
				     "--forward-to http://%s/hook 2>>relay.log",
				     application);

	api_ok("/_fake/webhook -d url=%s", job_line(&relay));
	return relay;
}

static void kill_and_await(int64_t pid)
{
	ck_assert_int_gt(pid, 1);
	ck_assert_int_eq(kill((pid_t)pid, SIGKILL), 0);
	sh_until("! test -e /proc/%lld/exe", (long long)pid);
}

START_TEST(delivers_what_the_old_relay_held)
{
	char *application = reserve_address(), *url;
	json_t *customers[2];

	use_release(OLD);
	start_fake_with_clock("");
	create_shop();
	struct job relay = start_relay(application);
	for (size_t i = 0; i < TC_LENGTH(customers); i++)
		customers[i] = api_ok("/v1/customers -d test_clock=" CLOCK);
	await_shop("\"held\": 2");
	await_shop("mirror_pid");

	json_t *before = shop_status();
	kill_and_await(relay.pid);
	kill_and_await(number_at(before, "stripe.mirror_pid"));
	kill_and_await(number_at(before, "pid"));

	use_release(NEW);
	assert_daemon_is(NEW, "shop");
	assert_number(shop_status(), "stripe.held", 2);
	struct job endpoint =
		start_endpoint("tcctl run -c shop --", text_of("--address %s", application), &url);
	start_relay(application);
	for (size_t i = 0; i < TC_LENGTH(customers); i++) {
		json_t *request = next_request(&endpoint);

		assert_text(request, "event.data.object.id",
			    json_string_value(at(customers[i], "id")));
		assert_number(request, "signed_at", START);
		assert_text(request, "path", "/hook");
	}
	await_shop("\"held\": 0");

	sh_ok("tcctl advance -c shop 1d");
	ck_assert_int_eq(stripe_time(), START + TC_DAY);
	assert_number(shop_status(), "unix", START + TC_DAY);
}
END_TEST

/* Its daemon, its mirror and its relay are all still running. */
START_TEST(advances_through_the_old_relay_and_misses_it_when_it_dies)
{
	char *application = reserve_address(), *url;

	use_release(OLD);
	start_fake_with_clock("");
	create_shop();
	struct job relay = start_relay(application);
	struct job endpoint =
		start_endpoint("tcctl run -c shop --", text_of("--address %s", application), &url);

	use_release(NEW);
	api_ok("/v1/customers -d test_clock=" CLOCK);
	sh_ok("tcctl advance -c shop 1d");
	assert_number(next_request(&endpoint), "now", START);
	assert_number(next_request(&endpoint), "now", START + TC_DAY);

	kill(relay.pid, SIGKILL);
	job_finish(&relay);
	assert_fails_as(1, "relay_down", "tcctl advance -c shop 1d");
}
END_TEST

static const char *const commands[] = {
	"advance -c shop 1d",
	"now -c shop",
	"status -c shop",
	"delete shop",
	"stripe create --at 2030-01-01 --name other",
	"stripe show " CLOCK,
	"stripe list",
	"stripe advance " CLOCK " 1d",
	"stripe delete " CLOCK,
	"stripe cleanup --older-than 0",
};

START_TEST(stripe_commands_print_the_json_that_they_did)
{
	json_t *printed[2][TC_LENGTH(commands)];

	/* The releases differ in this default. */
	write_file("testclock.conf", "file_times = true;");
	for (enum release release = OLD; release <= NEW; release++) {
		use_release(release);
		start_fake_with_clock("");
		create_shop();
		await_shop("mirror_pid");
		for (size_t i = 0; i < TC_LENGTH(commands); i++)
			printed[release][i] = sh_json("tcctl %s --json", commands[i]);
	}
	for (size_t i = 0; i < TC_LENGTH(commands); i++)
		assert_kept(printed[OLD][i], printed[NEW][i],
			    "pid mirror_pid created deletes_after api_base real_seconds");
}
END_TEST

void test_cases(TCase *tests)
{
	use_stripe(tests);
	tcase_add_test(tests, delivers_what_the_old_relay_held);
	tcase_add_test(tests, advances_through_the_old_relay_and_misses_it_when_it_dies);
	tcase_add_test(tests, stripe_commands_print_the_json_that_they_did);
}
