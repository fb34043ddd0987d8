/* Certificate checks on a clock that is years ahead of a 90-day certificate. */
#include <stdlib.h>

#include "support/harness.h"

static const struct {
	const char *program, *arguments; /* prints its own year, if it trusts localhost:$PORT */
} clients[] = {
	{ "curl",
	  "-sS --noproxy '*' --cacert $CA -o /dev/null https://localhost:$PORT/ && tcctl now" },
	{ "python3", "-c \"import socket, ssl, time\n"
		     "ssl.create_default_context(cafile='$CA').wrap_socket(socket.create_"
		     "connection(('127.0.0.1', $PORT)), server_hostname='localhost')\n"
		     "print(time.strftime('%Y'))\"" },
	{ "ruby", "-rnet/http -e \"Net::HTTP.start('localhost', $PORT, nil, use_ssl: true, "
		  "ca_file: '$CA') { puts Time.now.year }\"" },
	{ "node", "-e \"require('tls').connect({ host: '127.0.0.1', port: $PORT, servername: "
		  "'localhost', ca: fs.readFileSync('$CA') }, "
		  "() => { console.log(String(new Date().getFullYear())); process.exit(); })\"" },
};

static struct result connect_with(size_t client, const char *clock, const char *trusted)
{
	return sh("export TESTCLOCK=%s; CA=%s.pem; tcctl run -- %s %s", clock, trusted,
		  clients[client].program, clients[client].arguments);
}

START_TEST(checks_certificates_on_real_time_and_still_checks_them)
{
	require(clients[_i].program, text_of("command -v %s", clients[_i].program));
	make_certificate("server");
	make_certificate("stranger");

	struct job server = job_start("exec openssl s_server -www -no_dhe -accept 127.0.0.1:0 "
				      "-cert server.pem -key server.key 2>/dev/null");
	setenv("PORT", sh_ok("echo '%s' | sed 's/.*://'", job_line(&server)), 1);
	sh_ok("tcctl create plain --at 2099-06-01 && tcctl create live --at 2099-06-01 --live-tls");

	struct result result = connect_with((size_t)_i, "live", "server");
	ck_assert_msg(result.status == 0, "%s", result.err);
	assert_contains(result.out, "2099");
	assert_contains(connect_with((size_t)_i, "plain", "server").err, "expired");
	ck_assert_int_ne(connect_with((size_t)_i, "live", "stranger").status, 0);
}
END_TEST

void test_cases(TCase *tests)
{
	add_table_test(tests, checks_certificates_on_real_time_and_still_checks_them, clients);
}
