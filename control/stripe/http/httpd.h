/* httpd.h - a small HTTP server on a loopback address, for the relay and the fake. */
#ifndef TC_STRIPE_HTTPD_H
#define TC_STRIPE_HTTPD_H

#include <jansson.h>
#include <netinet/in.h>

#include "text/problem.h"

#define TC_HTTPD_MAX_BODY (4 << 20)

struct tc_httpd_request {
	const char *method;
	const char *path, *query; /* as they were sent, escapes and all */
	const char *body;
	size_t size;
	struct MHD_Connection *connection;
};

/* The server takes both references. */
struct tc_httpd_reply {
	unsigned status; /* 0 hangs up without a word */
	json_t *body;	 /* a string is sent as it is, anything else as JSON */
	json_t *headers; /* an object of strings, or NULL */
};

struct tc_httpd {
	/* Called on the server's own thread, for one request at a time. */
	struct tc_httpd_reply (*handle)(const struct tc_httpd_request *request, void *context);
	void *context;
	struct MHD_Daemon *daemon;
	unsigned port; /* once it has started */
};

union tc_httpd_address {
	struct sockaddr any;
	struct sockaddr_in v4;
	struct sockaddr_in6 v6;
};

/* Parses "HOST:PORT", and refuses all but loopback. No I/O. */
int tc_httpd_parse_address(const char *text, union tc_httpd_address *address,
			   struct tc_problem *problem);

/* Listens there, and prints the server's URL on stdout; port 0 picks a free one. */
int tc_httpd_start(struct tc_httpd *server, const char *where, struct tc_problem *problem);
void tc_httpd_stop(struct tc_httpd *server);

/* A header's value, or NULL. */
const char *tc_httpd_header(const struct tc_httpd_request *request, const char *name);

typedef void tc_header_fn(const char *name, const char *value, void *context);

/* Visits every header, in the order that they came. */
void tc_httpd_each_header(const struct tc_httpd_request *request, tc_header_fn *visit,
			  void *context);

/* An error in Stripe's shape. */
__attribute__((format(printf, 2, 3))) struct tc_httpd_reply tc_httpd_error(unsigned status,
									   const char *format, ...);

#endif
