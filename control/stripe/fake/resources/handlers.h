/* handlers.h - what the routes lead to. */
#ifndef TC_STRIPE_FAKE_HANDLERS_H
#define TC_STRIPE_FAKE_HANDLERS_H

#include "stripe/fake/store/call.h"

#define TC_UNUSED __attribute__((unused))

/* `object` is the one in the path, if there is one. `params` have been checked against params.json,
 * and have their types. Gives the body of a 200, borrowed; or NULL with an error, and then all that
 * it did is undone. */
typedef json_t *tc_fake_handler(struct tc_fake_call *call, json_t *object, json_t *params);

/* reads.c */
tc_fake_handler tc_fake_retrieve, tc_fake_retrieve_fixed, tc_fake_list, tc_fake_list_lines;
/* The page that the parameters ask for, of those objects that pass their filters. */
json_t *tc_fake_page(struct tc_fake_call *call, json_t *newest_first, json_t *params);

/* clocks.c */
tc_fake_handler tc_fake_create_clock, tc_fake_advance_clock, tc_fake_delete_clock,
	tc_fake_set_clock_status, tc_fake_show_own_clock, tc_fake_advance_own_clock;
/* Makes ready the clocks whose phase is over. Returns the real time until the next one's is. */
tc_time tc_fake_finish_advances(struct tc_db *db);

/* catalog.c */
tc_fake_handler tc_fake_create_product, tc_fake_update_product, tc_fake_create_price;

/* customers.c */
tc_fake_handler tc_fake_create_customer, tc_fake_update_customer, tc_fake_delete_customer;

/* payment_methods.c */
tc_fake_handler tc_fake_create_method, tc_fake_update_method, tc_fake_attach_method,
	tc_fake_detach_method, tc_fake_list_customers_methods;

/* setup_intents.c */
tc_fake_handler tc_fake_create_setup, tc_fake_confirm_setup, tc_fake_cancel_setup;

/* subscriptions.c */
tc_fake_handler tc_fake_create_subscription, tc_fake_resume_subscription,
	tc_fake_set_subscription_status, tc_fake_create_item, tc_fake_update_item,
	tc_fake_delete_item;

/* schedules.c */
tc_fake_handler tc_fake_create_schedule, tc_fake_update_schedule, tc_fake_release_schedule,
	tc_fake_cancel_schedule;

/* invoices.c */
tc_fake_handler tc_fake_create_invoice, tc_fake_update_invoice, tc_fake_delete_invoice,
	tc_fake_finalize_invoice, tc_fake_pay_invoice, tc_fake_void_invoice,
	tc_fake_write_off_invoice;

/* previews.c */
tc_fake_handler tc_fake_preview_invoice, tc_fake_upcoming_invoice;

/* invoice_items.c */
tc_fake_handler tc_fake_create_invoice_item, tc_fake_delete_invoice_item;

/* checkout.c */
tc_fake_handler tc_fake_create_session, tc_fake_expire_session, tc_fake_complete_session;

/* controls.c */
tc_fake_handler tc_fake_reset, tc_fake_set_webhook, tc_fake_change_settings, tc_fake_list_requests;

#endif
