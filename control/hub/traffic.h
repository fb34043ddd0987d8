/* traffic.h - whether every member is idle and no message is on its way, going by their answers to
 * a run of rounds. No I/O.
 *
 * Members answer at different moments, so one may be woken after it has said that it is idle. The
 * first message to do that was sent before its sender answered, and received after its receiver
 * did. The two then disagree on how many bytes have gone down that connection. Where the other end
 * is not found, as when both addresses are translated, the bytes must instead have been
 * acknowledged a round earlier: then they had arrived before anyone answered this one. */
#ifndef TC_HUB_TRAFFIC_H
#define TC_HUB_TRAFFIC_H

#include <jansson.h>
#include <stdbool.h>

struct tc_traffic {
	json_t *links;	/* by member: the last that it reported */
	json_t *inside; /* by member: its peers that are on the clock, and owe it no prompt reply */
	int rounds;
	/* After a round that was not quiet: */
	char reason[700]; /* such as "sleep (pid 3) on host-a stayed busy" */
	bool is_settling; /* only the settle time is lacking somewhere */
};

/* In one that is zeroed or used; also whenever a round has not been heard to its end. */
void tc_traffic_begin(struct tc_traffic *traffic);

/* Takes in a whole round. `hosts` has the members' names. */
bool tc_traffic_is_quiet(struct tc_traffic *traffic, json_t *answers, const json_t *hosts);

#endif
