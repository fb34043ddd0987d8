/* Invoices. */
#include "stripe/fake/billing/invoice.h"
#include "stripe/fake/billing/lines.h"
#include "stripe/fake/billing/payment.h"
#include "stripe/fake/billing/wallet.h"
#include "stripe/fake/resources/handlers.h"

#define API_EXCLUDES_PENDING_ITEMS "2022-08-01"

static json_t *customer_of(struct tc_fake_call *call, json_t *invoice)
{
	json_t *customer = tc_db_linked(call->db, invoice, "customer");

	return customer ? customer
			: tc_refuse(call, NULL, NULL, "This invoice's customer is deleted.");
}

static bool set_fields(struct tc_fake_call *call, json_t *invoice, json_t *params)
{
	tc_copy_fields(invoice, params, "description metadata default_payment_method");
	if (tc_field(params, "auto_advance"))
		tc_invoice_set_auto_advance(call, invoice, tc_flag_at(params, "auto_advance"));
	return tc_wallet_holds(call, tc_db_linked(call->db, invoice, "customer"), params,
			       "default_payment_method");
}

static bool set_due_date(struct tc_fake_call *call, json_t *invoice, json_t *params)
{
	bool is_sent = tc_text_is(params, "collection_method", "send_invoice");

	if (is_sent != (tc_field(params, "days_until_due") != NULL))
		return tc_refuse(call, NULL, "days_until_due",
				 "days_until_due and collection_method=send_invoice go together.");
	tc_copy_fields(invoice, params, "collection_method");
	if (is_sent)
		tc_set_number(invoice, "due_date",
			      call->now + tc_number_at(params, "days_until_due") * TC_DAY);
	return true;
}

json_t *tc_fake_create_invoice(struct tc_fake_call *call, json_t *object TC_UNUSED, json_t *params)
{
	json_t *customer = tc_db_linked(call->db, params, "customer");
	const char *currency =
		tc_text_or(params, "currency", tc_text_or(customer, "currency", "usd"));
	json_t *invoice = tc_invoice_new(call, customer, NULL, currency);
	bool includes = tc_field(params, "pending_invoice_items_behavior")
				? tc_text_is(params, "pending_invoice_items_behavior", "include")
				: tc_version_before(call->version, API_EXCLUDES_PENDING_ITEMS);

	if (!set_due_date(call, invoice, params) || !set_fields(call, invoice, params))
		return NULL;
	if (includes)
		TC_EACH_IN(item, tc_lines_pending(call, customer, NULL, currency))
			tc_lines_add_item(call, invoice, item);
	return tc_emit(call, "invoice.created", invoice);
}

json_t *tc_fake_update_invoice(struct tc_fake_call *call, json_t *invoice, json_t *params)
{
	json_t *before = tc_view_of(call->db, invoice);

	if (tc_field(params, "auto_advance") &&
	    (!tc_require_status(call, invoice, "draft open", "collected") ||
	     !customer_of(call, invoice)))
		return NULL;
	return set_fields(call, invoice, params) ? tc_emit_update(call, invoice, before) : NULL;
}

json_t *tc_fake_delete_invoice(struct tc_fake_call *call, json_t *invoice, json_t *params TC_UNUSED)
{
	if (!tc_require_status(call, invoice, "draft", "deleted"))
		return NULL;
	if (tc_field(invoice, "subscription"))
		return tc_refuse(
			call, NULL, NULL,
			"A subscription's invoice cannot be deleted; finalize and void it.");
	TC_EACH_IN(item, tc_db_select(call->db, "invoiceitem", "invoice", tc_id_of(invoice)))
		tc_db_delete(item);
	tc_db_delete(tc_emit(call, "invoice.deleted", invoice));
	return tc_view_of_deleted(call->db, invoice);
}

json_t *tc_fake_finalize_invoice(struct tc_fake_call *call, json_t *invoice, json_t *params)
{
	if (!tc_require_status(call, invoice, "draft", "finalized") ||
	    !customer_of(call, invoice) || !set_fields(call, invoice, params))
		return NULL;
	tc_invoice_finalize(call, invoice);
	return invoice;
}

json_t *tc_fake_pay_invoice(struct tc_fake_call *call, json_t *invoice, json_t *params)
{
	json_t *customer = customer_of(call, invoice);

	if (!customer || !tc_require_status(call, invoice, "draft open uncollectible", "paid") ||
	    !tc_wallet_holds(call, customer, params, "payment_method"))
		return NULL;
	if (tc_status_in(invoice, "draft"))
		tc_invoice_finalize(call, invoice);
	if (tc_status_in(invoice, "paid"))
		return invoice;
	if (tc_flag_at(params, "paid_out_of_band"))
		tc_invoice_mark_paid(call, invoice, true);
	else if (!tc_payment_attempt(call, invoice,
				     tc_db_linked(call->db, params, "payment_method")))
		return NULL;
	return invoice;
}

json_t *tc_fake_void_invoice(struct tc_fake_call *call, json_t *invoice, json_t *params TC_UNUSED)
{
	if (!tc_require_status(call, invoice, "open uncollectible", "voided"))
		return NULL;
	tc_invoice_void(call, invoice);
	return invoice;
}

json_t *tc_fake_write_off_invoice(struct tc_fake_call *call, json_t *invoice,
				  json_t *params TC_UNUSED)
{
	if (!tc_require_status(call, invoice, "open", "marked uncollectible"))
		return NULL;
	tc_invoice_write_off(call, invoice);
	return invoice;
}
