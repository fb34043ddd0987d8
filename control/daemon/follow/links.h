/* links.h - the TCP connections of the clock's programs, from one report to the next. By setting
 * each against its other end, a leader can tell whether anything is still on its way. */
#ifndef TC_LINKS_H
#define TC_LINKS_H

#include <jansson.h>

#include "daemon/follow/sockets.h"
#include "daemon/watch/processes.h"

struct tc_link {
	struct tc_tcp_socket socket;
	enum { TC_UNCLAIMED, TC_OURS, TC_SOMEONE_ELSES } whose;
	bool changed;	    /* since the last report */
	bool pending;	    /* what it has sent was not all acknowledged by then */
	tc_time changed_at; /* real */
};

struct tc_links {
	const struct tc_processes *processes;
	TC_ARRAY(struct tc_link) reported, scanned; /* each in the order of their cookies */
	uint64_t reported_turnover, scanned_turnover;
	bool any_ended; /* between the two */
};

/* Reads the sockets. `ran` is whether any program has run since the last report. Unless it is
 * `thorough` it may miss a connection that another host has only begun to open, and will report
 * itself. Returns 0 or -errno. */
int tc_links_scan(struct tc_links *links, bool ran, bool thorough);

/* A hash of the last scan's counts. */
uint64_t tc_links_digest(const struct tc_links *links);

/* Gives the last scan as `links`, and `uncounted` if there may have been traffic that those do not
 * show. The next scan is compared with this one. */
json_t *tc_links_report(struct tc_links *links, bool ran);

/* Whether the last report had a link that was pending. */
bool tc_links_any_pending(const struct tc_links *links);

#endif
