/* orders.h - a member's part in a round: it has its daemon carry out the order, and answers. */
#ifndef TC_HUB_ORDERS_H
#define TC_HUB_ORDERS_H

#include "daemon/base/array.h"
#include "hub/membership.h"
#include "protocol/client.h"

/* A timeline that the daemon is recording for a job. */
struct tc_recording_order {
	json_t *job;
	struct tc_client client;
	tc_time renewed; /* real */
};

struct tc_orders {
	const char *name; /* the caller sets the first four */
	json_t *hub;
	struct tc_client *daemon;
	struct tc_redis *redis;
	json_t *order,
		*answer;    /* of the last round that moved or looked; no answer while it waits */
	json_t *followed;   /* the order whose plan the daemon is following, or NULL */
	json_t *move;	    /* the report of the last that it followed, with its `job` */
	tc_time last_order; /* real */
	TC_ARRAY(struct tc_recording_order) recordings;
};

/* Any order may come twice, or late. */
void tc_orders_carry_out(struct tc_orders *orders, json_t *order);

/* Ends what was begun for a job that has not been heard of for a while. */
void tc_orders_lapse(struct tc_orders *orders);

/* Takes the clock to a stop that it has missed. */
void tc_orders_catch_up(struct tc_orders *orders, struct tc_position position);

#endif
