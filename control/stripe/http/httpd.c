#include "stripe/http/httpd.h"

#include <arpa/inet.h>
#include <errno.h>
#include <microhttpd.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "command/shorthand.h"
#include "stripe/http/url.h"
#include "text/printable.h"

#define MAX_CONNECTIONS 512U
#define IDLE_SECONDS 120U

/* A request on its way in. */
struct upload {
	char *target, *body;
	size_t size;
	bool has_begun, is_too_large;
};

struct tc_httpd_reply tc_httpd_error(unsigned status, const char *format, ...)
{
	char raw[1024], message[sizeof(raw)];
	va_list args;

	va_start(args, format);
	vsnprintf(raw, sizeof(raw), format, args);
	va_end(args);

	json_t *body = json_pack("{s:{s:s,s:s}}", "error", "type",
				 status < 500 ? "invalid_request_error" : "api_error", "message",
				 tc_printable(raw, message, sizeof(message)));
	return (struct tc_httpd_reply){ .status = status, .body = body };
}

const char *tc_httpd_header(const struct tc_httpd_request *request, const char *name)
{
	return MHD_lookup_connection_value(request->connection, MHD_HEADER_KIND, name);
}

struct visitor {
	tc_header_fn *visit;
	void *context;
};

static enum MHD_Result visit_header(void *context, enum MHD_ValueKind kind, const char *name,
				    const char *value)
{
	const struct visitor *visitor = context;

	(void)kind;
	visitor->visit(name, value ? value : "", visitor->context);
	return MHD_YES;
}

void tc_httpd_each_header(const struct tc_httpd_request *request, tc_header_fn *visit,
			  void *context)
{
	MHD_get_connection_values(request->connection, MHD_HEADER_KIND, visit_header,
				  &(struct visitor){ visit, context });
}

/* The only place where the library shows the query string whole. */
static void *begin_upload(void *context, const char *target, struct MHD_Connection *connection)
{
	struct upload *upload = calloc(1, sizeof(*upload));

	(void)context, (void)connection;
	if (!upload)
		abort();
	upload->target = tc_formatted("%s", target ? target : "");
	return upload;
}

static void end_upload(void *context, struct MHD_Connection *connection, void **state,
		       enum MHD_RequestTerminationCode why)
{
	struct upload *upload = *state;

	(void)context, (void)connection, (void)why;
	if (!upload)
		return;
	free(upload->target);
	free(upload->body);
	free(upload);
	*state = NULL;
}

static void add_to_upload(struct upload *upload, const char *bytes, size_t size)
{
	upload->is_too_large |= size > TC_HTTPD_MAX_BODY - upload->size;
	if (upload->is_too_large)
		return;

	char *grown = realloc(upload->body, upload->size + size);
	if (!grown)
		abort();
	memcpy(grown + upload->size, bytes, size);
	upload->body = grown;
	upload->size += size;
}

static enum MHD_Result send_reply(struct MHD_Connection *connection, struct tc_httpd_reply reply)
{
	char *text = json_is_string(reply.body) ? tc_formatted("%s", json_string_value(reply.body))
						: json_dumps(reply.body, JSON_INDENT(2));
	struct MHD_Response *response = MHD_create_response_from_buffer(
		text ? strlen(text) : 0, text, MHD_RESPMEM_MUST_FREE);
	const char *name;
	json_t *value;

	MHD_add_response_header(response, "Content-Type", "application/json");
	json_object_foreach(reply.headers, name, value)
		MHD_add_response_header(response, name, json_string_value(value));

	enum MHD_Result result =
		reply.status ? MHD_queue_response(connection, reply.status, response) : MHD_NO;
	MHD_destroy_response(response);
	json_decref(reply.body);
	json_decref(reply.headers);
	return result;
}

static enum MHD_Result on_request(void *context, struct MHD_Connection *connection, const char *url,
				  const char *method, const char *version, const char *bytes,
				  size_t *size, void **state)
{
	struct tc_httpd *server = context;
	struct upload *upload = *state;

	(void)url, (void)version;
	if (!upload->has_begun || *size > 0) {
		if (*size > 0)
			add_to_upload(upload, bytes, *size);
		upload->has_begun = true;
		*size = 0;
		return MHD_YES;
	}
	if (upload->is_too_large)
		return send_reply(connection, tc_httpd_error(MHD_HTTP_CONTENT_TOO_LARGE,
							     "The body is larger than %d MiB.",
							     TC_HTTPD_MAX_BODY >> 20));

	char *query = upload->target;
	const char *path = strsep(&query, "?");
	struct tc_httpd_request request = {
		method,	      path,	 query ? query : "", upload->body ? upload->body : "",
		upload->size, connection
	};
	return send_reply(connection, server->handle(&request, server->context));
}

int tc_httpd_parse_address(const char *text, union tc_httpd_address *address,
			   struct tc_problem *problem)
{
	const char *colon = strrchr(text, ':'), *digits = colon ? colon + 1 : "";
	long port = strtol(digits, NULL, 10);
	char host[64];

	if (!*digits || digits[strspn(digits, "0123456789")] || port > UINT16_MAX)
		return tc_problem_set(problem, TC_BAD_INPUT,
				      "'%s' has no port from 0 to 65535; try 127.0.0.1:12111",
				      text);
	snprintf(host, sizeof(host), "%.*s", (int)(colon - text), text);
	if (!tc_url_host_is_loopback(host))
		return tc_problem_set(problem, TC_BAD_INPUT,
				      "'%s' is not a loopback address; try 127.0.0.1:%ld", text,
				      port);

	if (*host == '[') {
		address->v6 = (struct sockaddr_in6){ .sin6_family = AF_INET6,
						     .sin6_port = htons((uint16_t)port),
						     .sin6_addr = in6addr_loopback };
		return 0;
	}
	address->v4 =
		(struct sockaddr_in){ .sin_family = AF_INET, .sin_port = htons((uint16_t)port) };
	if (inet_pton(AF_INET, host, &address->v4.sin_addr) != 1)
		address->v4.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
	return 0;
}

/* Returns the socket or -errno, and leaves the port that it got in the address. */
static int open_listener(union tc_httpd_address *address)
{
	socklen_t size = sizeof(*address);
	int fd = socket(address->any.sa_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);

	if (fd < 0)
		return -errno;
	setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){ 1 }, sizeof(int));
	if (bind(fd, &address->any, size) == 0 && listen(fd, SOMAXCONN) == 0 &&
	    getsockname(fd, &address->any, &size) == 0)
		return fd;

	int error = errno;
	close(fd);
	return -error;
}

static void print_url(const union tc_httpd_address *address, unsigned port)
{
	printf("http://%s:%u\n",
	       address->any.sa_family == AF_INET6 ? "[::1]" : inet_ntoa(address->v4.sin_addr),
	       port);
	fflush(stdout);
}

int tc_httpd_start(struct tc_httpd *server, const char *where, struct tc_problem *problem)
{
	union tc_httpd_address address = { 0 };
	sigset_t all, before;

	if (tc_httpd_parse_address(where, &address, problem) < 0)
		return -1;

	int fd = open_listener(&address);
	if (fd < 0)
		return tc_problem_set(problem, TC_FAILED,
				      "cannot listen on %s: %s; port 0 picks a free one", where,
				      strerror(-fd));

	server->port = ntohs(address.any.sa_family == AF_INET6 ? address.v6.sin6_port
							       : address.v4.sin_port);
	/* A reader of the first line may well hang up after it. */
	signal(SIGPIPE, SIG_IGN);
	/* The new thread inherits the mask, which leaves a stop to the thread that waits for one.
	 */
	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, &before);
	server->daemon = MHD_start_daemon(
		MHD_USE_AUTO_INTERNAL_THREAD | MHD_USE_ITC, 0, NULL, NULL, on_request, server,
		MHD_OPTION_LISTEN_SOCKET, fd, MHD_OPTION_URI_LOG_CALLBACK, begin_upload, NULL,
		MHD_OPTION_NOTIFY_COMPLETED, end_upload, NULL, MHD_OPTION_CONNECTION_LIMIT,
		MAX_CONNECTIONS, MHD_OPTION_CONNECTION_TIMEOUT, IDLE_SECONDS, MHD_OPTION_END);
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	if (!server->daemon)
		return tc_problem_set(problem, TC_FAILED, "cannot start a server on %s", where);
	print_url(&address, server->port);
	return 0;
}

void tc_httpd_stop(struct tc_httpd *server)
{
	MHD_stop_daemon(server->daemon);
}
