#include "stripe/offline.h"

#include <netinet/in.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

char *reserve_address(void)
{
	struct sockaddr_in address = { AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK) };
	socklen_t size = sizeof(address);
	int fd = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);

	/* Bound but not listening: only a server that names this port can have it. */
	setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){ 1 }, sizeof(int));
	ck_assert_int_eq(bind(fd, (struct sockaddr *)&address, size), 0);
	ck_assert_int_eq(getsockname(fd, (struct sockaddr *)&address, &size), 0);
	return text_of("127.0.0.1:%d", ntohs(address.sin_port));
}

static void set_up(void)
{
	setenv("STRIPE_API_BASE", text_of("http://%s", reserve_address()), 1);
	setenv("STRIPE_API_KEY", KEY, 1);
	setenv("STRIPE_WEBHOOK_SECRET", SECRET, 1);
	/* In a fixture the test has no name yet, and a skip shows one. */
	tcase_fn_start("stripe_mode", __FILE__, __LINE__);
	require("tcctl-stripe, curl and python3",
		"test -x \"$BUILD/bin/tcctl-stripe\" && type curl python3");
}

static void tear_down(void)
{
	sh("for clock in clocks/*; do STRIPE_API_KEY= STRIPE_SECRET_KEY= tcctl delete --force "
	   "\"${clock##*/}\"; done");
}

void use_stripe(TCase *tests)
{
	tcase_add_checked_fixture(tests, set_up, tear_down);
}

struct job start_fake(const char *options)
{
	struct job fake = job_start(
		"exec tcctl stripe fake --listen 127.0.0.1:0 --advancing-for 0 %s 2>>fake.log",
		options);
	char *base = job_line(&fake);

	ck_assert_msg(strncmp(base, "http://127.0.0.1:", 17) == 0, "the fake is at '%s'", base);
	setenv("STRIPE_API_BASE", base, 1);
	return fake;
}

struct job start_fake_with_clock(const char *options)
{
	struct job fake = start_fake(options);

	api_ok(CLOCKS " -d frozen_time=%lld", (long long)START);
	return fake;
}

json_t *api(const char *format, ...)
{
	va_list args;
	char *words;

	va_start(args, format);
	int length = vasprintf(&words, format, args);
	va_end(args);
	ck_assert_int_ge(length, 0);

	char *out =
		sh_ok(CURL "-g -u " KEY ": -w '\\n%%{http_code}' \"$STRIPE_API_BASE\"%s", words);
	json_t *reply = json_loads(out, JSON_DISABLE_EOF_CHECK, NULL);
	ck_assert_msg(reply, "%s gave %.1000s", words, out);
	json_object_set_new(reply, "http", json_integer(strtol(strrchr(out, '\n'), NULL, 10)));
	return reply;
}

json_t *accepted(json_t *reply)
{
	ck_assert_msg(number_at(reply, "http") == 200, "refused: %.1000s", json_dumps(reply, 0));
	return reply;
}

json_t *subscribe(const char *interval, const char *options)
{
	json_t *price = api_ok(
		"/v1/prices -d "
		"'currency=usd&unit_amount=900&product_data[name]=Tea&recurring[interval]=%s'",
		interval);
	json_t *customer = api_ok("/v1/customers -d test_clock=" CLOCK);

	return api_ok("/v1/subscriptions -d 'customer=%s&items[0][price]=%s' %s",
		      json_string_value(at(customer, "id")), json_string_value(at(price, "id")),
		      options);
}

void script(const char *operation, const char *options)
{
	api_ok("/_fake/script -d operation=test_clocks.%s %s", operation, options);
}

json_t *requests_for(const char *operation)
{
	json_t *log = api("/_fake/requests"), *found = json_array(), *request;
	size_t i;

	json_array_foreach(log, i, request)
		if (strcmp(json_string_value(at(request, "operation")),
			   text_of("test_clocks.%s", operation)) == 0)
			json_array_append(found, request);
	return found;
}

void await_stripe(const char *status)
{
	sh_until(CURL "-u " KEY ": \"$STRIPE_API_BASE\"" CLOCKS "/" CLOCK
		      " | grep '\"status\": \"%s\"'",
		 status);
}

int64_t stripe_time(void)
{
	return number_at(api_ok(CLOCKS "/" CLOCK), "frozen_time");
}

void create_shop(void)
{
	sh_ok("tcctl create shop --stripe " CLOCK " --warn-after 0");
}

json_t *shop_status(void)
{
	return sh_json("tcctl status -c shop --json");
}

void await_shop(const char *pattern)
{
	sh_until("tcctl status -c shop --json | grep -E '%s'", pattern);
}

json_t *at(json_t *value, const char *path)
{
	for (char *rest = text_of("%s", path), *key; (key = strsep(&rest, "."));)
		value = json_is_array(value) ? json_array_get(value, strtoul(key, NULL, 10))
					     : json_object_get(value, key);
	return value;
}

int64_t number_at(json_t *value, const char *path)
{
	ck_assert_msg(json_is_integer(at(value, path)), "no %s in %.1500s", path,
		      json_dumps(value, 0));
	return json_integer_value(at(value, path));
}

char *assert_fails(int status, const char *part, const char *command)
{
	struct result result = sh("%s", command);

	ck_assert_msg(result.status == status, "`%s` gave %d: %.1500s", command, result.status,
		      result.err);
	assert_contains(result.err, part);
	return result.err;
}

json_t *assert_fails_as(int status, const char *kind, const char *command)
{
	struct result result = sh("%s --json", command);
	json_t *error = at(json_loads(result.out, 0, NULL), "error");

	ck_assert_msg(result.status == status && error, "`%s` gave %d: %.500s %.1500s", command,
		      result.status, result.out, result.err);
	assert_text(error, "kind", kind);
	assert_contains(result.err, json_string_value(at(error, "message")));
	return error;
}

struct job start_endpoint(const char *wrapper, const char *arguments, char **url)
{
	struct job endpoint = job_start("exec %s python3 \"$SOURCE/tests/stripe/endpoint.py\" %s",
					wrapper, arguments);

	*url = job_line(&endpoint);
	return endpoint;
}

json_t *next_request(struct job *endpoint)
{
	return json_loads(job_line(endpoint), 0, NULL);
}
