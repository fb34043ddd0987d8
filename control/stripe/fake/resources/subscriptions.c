/* Subscriptions and their items. Updating and canceling one go straight to billing/change.c. */
#include "stripe/fake/billing/change.h"
#include "stripe/fake/billing/items.h"
#include "stripe/fake/billing/payment.h"
#include "stripe/fake/billing/status.h"
#include "stripe/fake/billing/subscription.h"
#include "stripe/fake/billing/wallet.h"
#include "stripe/fake/resources/handlers.h"

json_t *tc_fake_create_subscription(struct tc_fake_call *call, json_t *object TC_UNUSED,
				    json_t *params)
{
	return tc_subscription_create(call, tc_db_linked(call->db, params, "customer"), params);
}

json_t *tc_fake_resume_subscription(struct tc_fake_call *call, json_t *subscription,
				    json_t *params TC_UNUSED)
{
	json_t *before = tc_view_of(call->db, subscription);

	if (!tc_require_status(call, subscription, "paused", "resumed"))
		return NULL;
	if (!tc_wallet_default(call, subscription))
		return tc_refuse(call, NULL, NULL,
				 "The fake resumes a subscription only once it has a card.");
	tc_set_fields(subscription, "{s:s,s:I}", "status", "active", "billing_cycle_anchor",
		      call->now);

	json_t *invoice = tc_subscription_bill(call, subscription, call->now, "subscription_cycle");
	tc_emit_update(call, subscription, before);
	tc_emit(call, "customer.subscription.resumed", subscription);
	return tc_payment_collect_now(call, invoice, NULL) ? subscription : NULL;
}

json_t *tc_fake_set_subscription_status(struct tc_fake_call *call, json_t *subscription,
					json_t *params)
{
	if (!tc_db_linked(call->db, subscription, "customer"))
		return tc_refuse(call, NULL, NULL, "This subscription's customer is deleted.");
	if (json_is_false(tc_field(params, "event")))
		tc_status_set(call, subscription, tc_text_at(params, "status"));
	else
		tc_status_move(call, subscription, tc_text_at(params, "status"));
	return subscription;
}

/* Each call on an item is an update of its subscription. Returns that. */
static json_t *change_item(struct tc_fake_call *call, json_t *item, json_t *params)
{
	json_t *wanted = json_pack("{s:O*}", "id", tc_field(item, "id"));
	json_t *update = tc_db_lend(call->db, json_pack("{s:[o]}", "items", wanted));

	json_object_update(wanted, params);
	tc_copy_fields(update, params, "proration_behavior proration_date payment_behavior");
	return tc_change_apply(call, tc_db_linked(call->db, item ? item : params, "subscription"),
			       update);
}

json_t *tc_fake_create_item(struct tc_fake_call *call, json_t *object TC_UNUSED, json_t *params)
{
	json_t *subscription = change_item(call, NULL, params);
	json_t *items = tc_items_of(call, subscription);

	return subscription ? json_array_get(items, json_array_size(items) - 1) : NULL;
}

json_t *tc_fake_update_item(struct tc_fake_call *call, json_t *item, json_t *params)
{
	return change_item(call, item, params) ? item : NULL;
}

json_t *tc_fake_delete_item(struct tc_fake_call *call, json_t *item, json_t *params)
{
	tc_set_fields(params, "{s:b}", "deleted", true);
	return change_item(call, item, params) ? tc_view_of_deleted(call->db, item) : NULL;
}
