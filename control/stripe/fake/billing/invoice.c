#include "stripe/fake/billing/invoice.h"

#include <inttypes.h>
#include <string.h>

#include "stripe/fake/billing/lines.h"
#include "stripe/fake/billing/status.h"
#include "stripe/fake/billing/wallet.h"
#include "stripe/fake/rules/amounts.h"

#define DRAFT_SECONDS 3600

static void copy_customer(json_t *invoice, json_t *customer)
{
	tc_set_fields(invoice, "{s:O?,s:O?,s:O?,s:o?}", "customer_email",
		      tc_field(customer, "email"), "customer_name", tc_field(customer, "name"),
		      "customer_phone", tc_field(customer, "phone"), "customer_address",
		      json_deep_copy(tc_field(customer, "address")));
}

static void copy_subscription(struct tc_fake_call *call, json_t *invoice, json_t *subscription)
{
	json_t *metadata = tc_field(subscription, "metadata");
	const char *id = tc_id_of(subscription);

	tc_copy_fields(invoice, subscription, "collection_method");
	tc_copy_fields(tc_field(invoice, "payment_settings"),
		       tc_field(subscription, "payment_settings"), "payment_method_types");
	tc_set_fields(invoice, "{s:s,s:{s:o},s:{s:s,s:n,s:{s:s,s:o}}}", "subscription", id,
		      "subscription_details", "metadata", json_copy(metadata), "parent", "type",
		      "subscription_details", "quote_details", "subscription_details",
		      "subscription", id, "metadata", json_copy(metadata));
	if (tc_field(subscription, "days_until_due"))
		tc_set_number(invoice, "due_date",
			      call->now + tc_number_at(subscription, "days_until_due") * TC_DAY);
}

json_t *tc_invoice_new(struct tc_fake_call *call, json_t *customer, json_t *subscription,
		       const char *currency)
{
	json_t *invoice = tc_db_add(call->db, "invoice", call->now);

	tc_set_fields(invoice, "{s:s,s:s,s:s,s:I,s:I,s:I}", "customer", tc_id_of(customer),
		      "currency", currency, "billing_reason", "manual", "period_start", call->now,
		      "period_end", call->now, "webhooks_delivered_at", call->now);
	tc_set_fields(tc_field(invoice, "lines"), "{s:s++}", "url", "/v1/invoices/",
		      tc_id_of(invoice), "/lines");
	tc_copy_fields(invoice, customer, "test_clock");
	tc_copy_fields(invoice, tc_field(customer, "invoice_settings"), "footer custom_fields");
	copy_customer(invoice, customer);
	if (subscription)
		copy_subscription(call, invoice, subscription);
	if (!tc_field(customer, "currency"))
		tc_set_text(customer, "currency", currency);
	tc_lines_sum(call, invoice);
	return invoice;
}

json_t *tc_invoice_draft(struct tc_fake_call *call, json_t *subscription, const char *reason)
{
	json_t *customer = tc_db_linked(call->db, subscription, "customer");
	const char *currency = tc_text_at(subscription, "currency");
	json_t *invoice = tc_invoice_new(call, customer, subscription, currency);

	tc_set_text(invoice, "billing_reason", reason);
	TC_EACH_IN(item, tc_lines_pending(call, customer, subscription, currency))
		tc_lines_add_item(call, invoice, item);
	tc_invoice_set_auto_advance(call, invoice,
				    !tc_status_in(subscription, "unpaid") &&
					    !tc_text_is(tc_field(subscription, "pause_collection"),
							"behavior", "keep_as_draft"));
	tc_set_text(subscription, "latest_invoice", tc_id_of(invoice));
	return invoice;
}

void tc_invoice_set_auto_advance(struct tc_fake_call *call, json_t *invoice, bool is_on)
{
	if (is_on == tc_flag_at(invoice, "auto_advance"))
		return;
	tc_status_stop_collecting(invoice);
	if (!is_on)
		return;
	tc_set_fields(invoice, "{s:b}", "auto_advance", true);
	if (tc_status_in(invoice, "draft"))
		tc_set_number(invoice, "automatically_finalizes_at", call->now + DRAFT_SECONDS);
	if (tc_text_is(invoice, "collection_method", "charge_automatically"))
		tc_set_number(invoice, "next_payment_attempt", call->now + DRAFT_SECONDS);
}

static void enter(struct tc_fake_call *call, json_t *invoice, const char *status, const char *date)
{
	tc_set_text(invoice, "status", status);
	tc_set_number(tc_field(invoice, "status_transitions"), date, call->now);
}

void tc_invoice_finalize(struct tc_fake_call *call, json_t *invoice)
{
	json_t *customer = tc_db_linked(call->db, invoice, "customer");
	int64_t sequence = tc_number_at(customer, "next_invoice_sequence");
	int64_t balance =
		tc_settle(tc_number_at(invoice, "total"), tc_number_at(customer, "balance"))
			.balance;

	tc_lines_sum(call, invoice);
	copy_customer(invoice, customer);
	enter(call, invoice, "open", "finalized_at");
	tc_set_fields(
		invoice, "{s:n,s:I,s:I,s:O,s:o}", "automatically_finalizes_at", "effective_at",
		call->now, "ending_balance", balance, "_overdue_at",
		json_object_get(invoice, "due_date"), "number",
		json_sprintf("%s-%04" PRId64, tc_text_at(customer, "invoice_prefix"), sequence));
	tc_set_number(customer, "next_invoice_sequence", sequence + 1);
	if (tc_number_at(invoice, "amount_due") > 0)
		tc_set_fields(invoice, "{s:{s:s,s:s++}}", "confirmation_secret", "type",
			      "payment_intent", "client_secret", "pi",
			      strchr(tc_id_of(invoice), '_'), "_secret_fake");
	tc_emit(call, "invoice.finalized", invoice);
	tc_wallet_set(call, customer, "balance", json_integer(balance));
	if (tc_number_at(invoice, "amount_due") == 0)
		tc_invoice_mark_paid(call, invoice, false);
}

static void close_as(struct tc_fake_call *call, json_t *invoice, const char *status,
		     const char *date, const char *event)
{
	enter(call, invoice, status, date);
	tc_status_stop_collecting(invoice);
	tc_emit(call, event, invoice);
}

void tc_invoice_mark_paid(struct tc_fake_call *call, json_t *invoice, bool out_of_band)
{
	tc_set_fields(invoice, "{s:b,s:b,s:b,s:I,s:i}", "attempted", true, "paid", true,
		      "paid_out_of_band", out_of_band, "amount_paid",
		      tc_number_at(invoice, "amount_due"), "amount_remaining", 0);
	close_as(call, invoice, "paid", "paid_at", "invoice.paid");
	if (!out_of_band)
		tc_emit(call, "invoice.payment_succeeded", invoice);
	tc_wallet_set(call, tc_db_linked(call->db, invoice, "customer"), "delinquent",
		      json_false());
	tc_status_recover(call, tc_db_linked(call->db, invoice, "subscription"));
}

void tc_invoice_void(struct tc_fake_call *call, json_t *invoice)
{
	json_t *customer = tc_db_linked(call->db, invoice, "customer");
	int64_t used =
		tc_number_at(invoice, "starting_balance") - tc_number_at(invoice, "ending_balance");

	close_as(call, invoice, "void", "voided_at", "invoice.voided");
	tc_wallet_set(call, customer, "balance",
		      json_integer(tc_number_at(customer, "balance") + used));
	tc_status_recover(call, tc_db_linked(call->db, invoice, "subscription"));
}

void tc_invoice_write_off(struct tc_fake_call *call, json_t *invoice)
{
	close_as(call, invoice, "uncollectible", "marked_uncollectible_at",
		 "invoice.marked_uncollectible");
	tc_wallet_set(call, tc_db_linked(call->db, invoice, "customer"), "delinquent",
		      json_false());
	tc_status_recover(call, tc_db_linked(call->db, invoice, "subscription"));
}
