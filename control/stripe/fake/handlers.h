/* handlers.h - what the routes lead to. */
#ifndef TC_STRIPE_FAKE_HANDLERS_H
#define TC_STRIPE_FAKE_HANDLERS_H

#include "stripe/fake/request.h"

/* reads.c */
tc_fake_handler tc_fake_retrieve, tc_fake_list;
/* Replaces ids in a reply, which must be a copy, by the objects that `expand` asks for. */
void tc_fake_expand(const struct tc_fake_request *request, json_t *body);

/* clocks.c */
tc_fake_handler tc_fake_create_clock, tc_fake_advance_clock, tc_fake_delete_clock,
	tc_fake_set_clock_status;
/* Makes ready the clocks whose phase is over. Returns the real time until the next one's is. */
tc_time tc_fake_finish_advances(struct tc_fake_db *db);

/* catalog.c */
tc_fake_handler tc_fake_create_product, tc_fake_create_price;

/* customers.c */
tc_fake_handler tc_fake_create_customer, tc_fake_update_customer, tc_fake_delete_customer;

/* subscriptions.c */
tc_fake_handler tc_fake_create_subscription, tc_fake_update_subscription,
	tc_fake_cancel_subscription, tc_fake_set_subscription_status;

/* controls.c */
tc_fake_handler tc_fake_reset, tc_fake_set_webhook, tc_fake_script, tc_fake_count_calls,
	tc_fake_list_requests;

#endif
