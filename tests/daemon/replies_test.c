/* Replies from servers that are not on the clock. */
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/clock.h"

/* Sets $PORT. `wrapper` comes before the command. */
static void start_server(const char *wrapper, const char *kind)
{
	if (strcmp(kind, "tls") == 0)
		make_certificate("server");

	struct job server = job_start("exec %s python3 \"$SOURCE\"/tests/daemon/slow_server.py %s",
				      wrapper, kind);
	setenv("PORT", job_line(&server), 1);
}

/* A program in which connect() gives a socket to the server, with a timeout of 80 s. */
static const char *python(const char *body)
{
	write_file(
		"client.py",
		text_of("import http.client, os, socket, ssl, time\n"
			"def connect():\n"
			"    port = int(os.environ['PORT'])\n"
			"    s = socket.socket(socket.AF_INET if port else socket.AF_UNIX); "
			"s.settimeout(80)\n"
			"    s.connect(('127.0.0.1', port) if port else 'server.sock')\n"
			"    if not os.path.exists('server.pem'): return s\n"
			"    return ssl.create_default_context(cafile='server.pem').wrap_socket(s, "
			"server_hostname='127.0.0.1')\n"
			"def get(s, path):\n"
			"    s.sendall(b'GET %%s HTTP/1.1\\r\\n\\r\\n' %% path.encode())\n"
			"    reply = http.client.HTTPResponse(s); reply.begin(); return "
			"reply.read().decode()\n"
			"print('ready'); time.sleep(3600)\n%s\n",
			body));
	return "python3 -u client.py";
}

/* An event loop, in which a socket is always waited for. It keeps its connection. */
static const char *node(const char *path)
{
	require("Node", "command -v node");
	write_file("client.js",
		   text_of("const fs = require('fs'), tls = fs.existsSync('server.pem'), port = "
			   "+process.env.PORT\n"
			   "const http = require(tls ? 'https' : 'http'), agent = new http.Agent({ "
			   "keepAlive: true })\n"
			   "const options = { agent, path: '%s', ca: tls && "
			   "fs.readFileSync('server.pem'),\n"
			   "  ...port ? { host: '127.0.0.1', port } : { socketPath: 'server.sock' "
			   "} }\n"
			   "setInterval(() => {\n"
			   "  const late = setTimeout(() => console.log('late'), 80000)\n"
			   "  http.get(options, reply => { let body = ''\n"
			   "    reply.on('data', part => body += part).on('end', () => { "
			   "clearTimeout(late); console.log(body) }) })\n"
			   "}, 3600000); console.log('ready')\n",
			   path));
	return "node client.js";
}

static size_t unanswered_in(json_t *move)
{
	return json_array_size(json_object_get(move, "unanswered"));
}

static const struct {
	const char *kind, *path;
	bool in_node;
} requests[] = {
	{ "tcp", "/slow", false },  { "unix", "/slow", false }, { "tls", "/slow", false },
	{ "tls", "/split", false }, { "tcp", "/slow", true },	{ "unix", "/split", true },
	{ "tcp", "/chunks", true }, { "tls", "/slow", true },
};

START_TEST(an_hourly_job_gets_its_replies)
{
	start_server("", requests[_i].kind);
	create_clock("--live-tls --reply-wait 30s");

	struct job job = start_ready(
		"%s", requests[_i].in_node
			      ? node(requests[_i].path)
			      : python(text_of("while True: s = connect(); print(get(s, '%s')); "
					       "s.close(); time.sleep(3600)",
					       requests[_i].path)));
	ck_assert_uint_eq(unanswered_in(sh_json("tcctl advance 210m --json")), 0);
	for (int hour = 1; hour <= 3; hour++)
		ck_assert_str_eq(line_so_far(&job), "ok");
	ck_assert(!job_has_output(&job));
}
END_TEST

START_TEST(waits_out_several_round_trips_with_replies_in_parts)
{
	start_server("", "tcp");
	create_clock("--reply-wait 30s");

	struct job job = start_ready(
		"%s", python("s = connect(); s.sendall(b'GET /lines HTTP/1.1\\r\\n\\r\\n'); lines "
			     "= s.makefile(); lines.readline()\n"
			     "for hour in range(3):\n"
			     "    for _ in range(3): s.sendall(b'done\\n'); lines.readline(); "
			     "lines.readline()\n"
			     "    print(time.time()); time.sleep(3600)"));
	sh_ok("tcctl advance 1d");
	for (int hour = 1; hour <= 3; hour++)
		ck_assert_str_eq(line_so_far(&job), text_of("%d.0", 3600 * hour));
}
END_TEST

/* Each is followed by an hour's sleep and two more requests, all on one connection. */
static const struct {
	const char *kind, *tickets, *before;
} preludes[] = {
	{ "tcp", "", "pass" },
	{ "tls", "2", "pass" },
	{ "tls", "1", "get(s, '/slow')" },
	{ "tls", "0", "get(s, '/slow')" },
	{ "tls", "0", "get(s, '/slow')\ntry: s.recv(1)\nexcept TimeoutError: pass" },
	/* More than the patience, in all. */
	{ "tcp", "", "for _ in range(50): get(s, '/slow')" },
	/* A long poll to the same server. */
	{ "tcp", "",
	  "import threading\ndef poll():\n    while True:\n        try: get(connect(), '/never')\n"
	  "        except TimeoutError: pass\nthreading.Thread(target=poll, daemon=True).start(); "
	  "time.sleep(0.5)" },
};

START_TEST(waits_for_a_request_whatever_came_before)
{
	setenv("TICKETS", preludes[_i].tickets, 1);
	start_server("", preludes[_i].kind);
	create_clock("--live-tls --reply-wait 2s");

	struct job job =
		start_ready("%s", python(text_of("s = connect()\n%s\ntime.sleep(600)\nprint(get(s, "
						 "'/slow'), get(s, '/slow'))",
						 preludes[_i].before)));
	sh_ok("tcctl advance 2h");
	ck_assert_str_eq(line_so_far(&job), "ok ok");
}
END_TEST

START_TEST(waits_for_a_reply_in_http2)
{
	require("Node", "command -v node");
	make_certificate("server");
	write_file("both.js",
		   "const http2 = require('http2'), read = require('fs').readFileSync, [, , "
		   "scheme, port] = process.argv\n"
		   "const keys = { key: read('server.key'), cert: read('server.pem') }\n"
		   "const ask = () => {\n"
		   "  const session = http2.connect(`${scheme}://127.0.0.1:${port}`, { ca: "
		   "keys.cert })\n"
		   "  const late = setTimeout(() => console.log('late'), 80000)\n"
		   "  session.request().on('data', body => { clearTimeout(late); "
		   "console.log(`${body}`); session.close() }) }\n"
		   "if (port) { setInterval(ask, 3600000); console.log('ready') } else {\n"
		   "  const server = (scheme == 'http' ? http2.createServer : "
		   "http2.createSecureServer)(\n"
		   "    keys, (_, reply) => setTimeout(() => reply.end('ok'), 200))\n"
		   "  server.listen(0, '127.0.0.1', () => console.log(`${server.address().port}`)) "
		   "}\n");

	const char *scheme = _i ? "https" : "http";
	struct job server = job_start("exec node both.js %s", scheme);
	create_clock("--live-tls --reply-wait 30s");
	struct job job = start_ready("node both.js %s %s", scheme, job_line(&server));
	sh_ok("tcctl advance 150m");
	for (int hour = 1; hour <= 2; hour++)
		ck_assert_str_eq(line_so_far(&job), "ok");
}
END_TEST

START_TEST(survives_a_close_while_another_thread_reads)
{
	create_clock("");
	sh_ok("tcctl run -- " PROGRAM("closer"));
}
END_TEST

START_TEST(survives_a_sandbox)
{
	sh_ok("tcctl run --auto -- " PROGRAM("sandboxed"));
}
END_TEST

static const char never_answered[] = "try: get(connect(), '/never')\n"
				     "except TimeoutError: print(time.time())";

START_TEST(a_server_that_never_answers_gives_a_timeout_and_a_warning)
{
	start_server("", _i ? "tls" : "tcp");
	create_clock("--live-tls --reply-wait 1s");

	struct job job = start_ready("%s", python(never_answered));
	struct result result = sh("tcctl advance 1d");
	ck_assert_int_eq(result.status, 0);
	assert_contains(result.err, text_of("python3 (pid %d) had no reply from 127.0.0.1:%s",
					    job.pid, getenv("PORT")));
	assert_contains(result.err, "--reply-wait is 1s");
	ck_assert_str_eq(line_so_far(&job), "3680.0");
}
END_TEST

START_TEST(auto_mode_waits_too_and_warns)
{
	start_server("", "unix");

	struct result result =
		sh("tcctl run --auto --at @0 --reply-wait 2s -- %s",
		   python(text_of("print(get(connect(), '/slow'))\n%s", never_answered)));
	ck_assert_str_eq(result.out, "ready\nok\n3680.0");
	assert_contains(result.err, "has had no reply from server.sock");
	assert_contains(result.err, "--reply-wait, now 2s");
}
END_TEST

START_TEST(names_the_peer_while_it_waits)
{
	start_server("", "unix");
	create_clock("--reply-wait 1h");
	start_ready("%s", python(never_answered));

	/* However long the request takes to be sent, the timeout below begins after that. */
	struct job first = job_start("exec tcctl advance 1d");
	sh_until("tcctl status --json | grep -q '\"peer\": *\"server.sock\"'");
	kill(first.pid, SIGKILL);
	job_finish(&first);

	struct result result = sh("tcctl advance 1d --timeout 1s");
	ck_assert_int_eq(result.status, 124);
	assert_contains(result.err, "awaiting a reply from server.sock");
}
END_TEST

START_TEST(can_be_turned_off)
{
	start_server("", "tcp");
	create_clock("--reply-wait 0");

	struct job job = start_ready("%s", python(never_answered));
	ck_assert_uint_eq(unanswered_in(sh_json("tcctl advance 1d --json")), 0);
	ck_assert_str_eq(line_so_far(&job), "3680.0");
}
END_TEST

/* At a whole wait for each of their 300 turns, they would outlast the test's limit. */
static const char *const endless[] = {
	"s = connect(); s.sendall(b'GET /sink HTTP/1.1\\r\\n\\r\\n')\n"
	"for _ in range(300): s.sendall(b'metric\\n'); time.sleep(80)",
	"for _ in range(300):\n    try: get(connect(), '/never')\n    except TimeoutError: pass",
	"import threading; s = connect()\n"
	"threading.Thread(target=lambda: [get(s, '/slow') for _ in iter(int, 1)], "
	"daemon=True).start()\n"
	"s.settimeout(None)\nfor _ in range(300): time.sleep(80)",
};

START_TEST(a_long_poll_or_a_one_way_stream_is_waited_for_once)
{
	start_server("", "tcp");
	create_clock("--reply-wait 500ms");

	struct job job = start_ready("%s", python(text_of("%s\nprint('done')", endless[_i])));
	sh_ok("tcctl advance 1d");
	ck_assert_str_eq(line_so_far(&job), "done");
}
END_TEST

START_TEST(a_retry_is_waited_for_after_a_request_that_hung)
{
	start_server("", "tcp");
	create_clock("--reply-wait 2s");

	struct job job = start_ready(
		"%s", python(text_of("%s\nprint(get(connect(), '/slow'))", never_answered)));
	sh_ok("tcctl advance 1d");
	ck_assert_str_eq(line_so_far(&job), "3680.0");
	ck_assert_str_eq(line_so_far(&job), "ok");
}
END_TEST

/* Each of the rest would hang for an hour, were it waited for. */

static const char *const kinds[] = { "tcp", "unix" };

START_TEST(a_peer_on_the_clock_is_not_waited_for)
{
	create_clock("--reply-wait 1h");
	start_server("tcctl run --", kinds[_i]);

	struct job job = start_ready("%s", python(never_answered));
	sh_ok("tcctl advance 1d");
	ck_assert_str_eq(line_so_far(&job), "3680.0");
}
END_TEST

START_TEST(nor_is_a_listener_that_has_yet_to_accept)
{
	create_clock("--reply-wait 1h");

	struct job job = start_ready(
		"%s", python(text_of("listener = socket.create_server(('127.0.0.1', 0))\n"
				     "os.environ['PORT'] = str(listener.getsockname()[1])\n%s",
				     never_answered)));
	sh_ok("tcctl advance 1d");
	ck_assert_str_eq(line_so_far(&job), "3680.0");
}
END_TEST

START_TEST(nor_is_a_client_from_outside_that_has_been_answered)
{
	create_clock("--reply-wait 1h");
	start_server("tcctl run --", "tcp");

	struct job client = job_start("exec bash -c 'exec 3<>/dev/tcp/127.0.0.1/$PORT; printf "
				      "\"GET /slow HTTP/1.1\\r\\n\\r\\n\" >&3; "
				      "head -n 1 <&3; read -r _'");
	assert_contains(job_line(&client), "200 OK");
	sh_ok("tcctl advance 1d");
}
END_TEST

START_TEST(nor_is_the_clocks_own_socket)
{
	create_clock("--reply-wait 1h");
	assert_contains(sh_ok("tcctl run -- python3 -c 'import os, socket\n"
			      "s = socket.socket(socket.AF_UNIX); "
			      "s.connect(os.environ[\"TESTCLOCK_DIR\"] + \"/c/control.sock\")\n"
			      "s.sendall(b\"\"\"{\"op\": \"advance\", \"by\": \"1h\"}\\n\"\"\"); "
			      "print(s.makefile().readline())'"),
			"\"unix\":3600");
}
END_TEST

START_TEST(nor_is_a_socket_that_was_closed_or_refused)
{
	start_server("", "tcp");
	create_clock("--reply-wait 1h");

	struct job job =
		start_ready("%s", python("s = connect(); s.sendall(b'x'); s.close()\n"
					 "s = connect(); s.sendall(b'x'); os.dup2(0, s.fileno())\n"
					 "deaf = socket.socket(); deaf.bind(('127.0.0.1', 0))\n"
					 "t = socket.socket(); t.connect_ex(deaf.getsockname())\n"
					 "time.sleep(60); print('done')"));
	sh_ok("tcctl advance 1d");
	ck_assert_str_eq(line_so_far(&job), "done");
}
END_TEST

void test_cases(TCase *tests)
{
	add_table_test(tests, an_hourly_job_gets_its_replies, requests);
	tcase_add_test(tests, waits_out_several_round_trips_with_replies_in_parts);
	tcase_add_loop_test(tests, a_server_that_never_answers_gives_a_timeout_and_a_warning, 0, 2);
	add_table_test(tests, waits_for_a_request_whatever_came_before, preludes);
	tcase_add_loop_test(tests, waits_for_a_reply_in_http2, 0, 2);
	tcase_add_test(tests, survives_a_close_while_another_thread_reads);
	tcase_add_test(tests, survives_a_sandbox);
	tcase_add_test(tests, auto_mode_waits_too_and_warns);
	tcase_add_test(tests, names_the_peer_while_it_waits);
	tcase_add_test(tests, can_be_turned_off);
	add_table_test(tests, a_long_poll_or_a_one_way_stream_is_waited_for_once, endless);
	tcase_add_test(tests, a_retry_is_waited_for_after_a_request_that_hung);
	add_table_test(tests, a_peer_on_the_clock_is_not_waited_for, kinds);
	tcase_add_test(tests, nor_is_a_listener_that_has_yet_to_accept);
	tcase_add_test(tests, nor_is_a_client_from_outside_that_has_been_answered);
	tcase_add_test(tests, nor_is_the_clocks_own_socket);
	tcase_add_test(tests, nor_is_a_socket_that_was_closed_or_refused);
}
