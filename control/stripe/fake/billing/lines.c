#include "stripe/fake/billing/lines.h"

#include <ctype.h>
#include <inttypes.h>

#include "stripe/fake/billing/items.h"
#include "stripe/fake/rules/amounts.h"
#include "text/calendar.h"

/* What a line takes over from an invoice item. */
#define SHARED_FIELDS                                                                            \
	"amount currency description discountable metadata period plan price pricing proration " \
	"quantity quantity_decimal subscription subscription_item"

static json_t *decimal(int64_t number)
{
	return json_sprintf("%" PRId64, number);
}

/* Sets the fields that lines and invoice items have in common. */
static void describe(json_t *object, struct tc_charge charge)
{
	json_t *id = tc_field(charge.price, "id");

	tc_set_fields(object, "{s:I,s:I,s:o,s:b,s:b,s:{s:I,s:I}}", "amount", charge.amount,
		      "quantity", charge.quantity, "quantity_decimal", decimal(charge.quantity),
		      "proration", charge.is_proration, "discountable",
		      !charge.is_proration && charge.amount >= 0, "period", "start",
		      charge.period.start, "end", charge.period.end);
	tc_set_fields(object, "{s:O?,s:O?,s:O*,s:O*,s:n}", "price", id, "plan",
		      tc_field(charge.price, "recurring") ? id : NULL, "subscription_item",
		      tc_field(charge.item, "id"), "currency", tc_field(charge.price, "currency"),
		      "pricing");
	if (id)
		tc_set_fields(object, "{s:{s:s,s:{s:O,s:O},s:O?}}", "pricing", "type",
			      "price_details", "price_details", "price", id, "product",
			      tc_field(charge.price, "product"), "unit_amount_decimal",
			      charge.is_proration ? NULL
						  : tc_field(charge.price, "unit_amount_decimal"));
}

json_t *tc_lines_new_item(struct tc_fake_call *call, json_t *customer, json_t *subscription,
			  struct tc_charge charge)
{
	json_t *item = tc_db_add(call->db, "invoiceitem", call->now);
	int64_t unit = charge.quantity ? charge.amount / charge.quantity : 0;

	describe(item, charge);
	tc_copy_fields(item, customer, "test_clock");
	tc_set_fields(item, "{s:s,s:I,s:I,s:o,s:n}", "customer", tc_id_of(customer), "date",
		      call->now, "unit_amount", unit, "unit_amount_decimal", decimal(unit),
		      "description");
	if (subscription)
		tc_set_fields(item, "{s:s,s:{s:s,s:{s:s,s:O*}}}", "subscription",
			      tc_id_of(subscription), "parent", "type", "subscription_details",
			      "subscription_details", "subscription", tc_id_of(subscription),
			      "subscription_item", tc_field(charge.item, "id"));
	return item;
}

static json_t *proration_text(struct tc_fake_call *call, struct tc_charge charge, const char *kind)
{
	struct tc_date date = tc_calendar_from_unix(charge.period.start);
	char times[32] = "";

	if (charge.quantity != 1)
		snprintf(times, sizeof(times), "%" PRId64 " × ", charge.quantity);
	const char *month = tc_month_names[date.month - 1];
	return json_sprintf("%s time on %s%s after %02d %c%.2s %d", kind, times,
			    tc_price_product_name(call, charge.price), date.day, toupper(*month),
			    month + 1, date.year);
}

void tc_lines_prorate(struct tc_fake_call *call, json_t *item, json_t *terms, int sign,
		      struct tc_period part, struct tc_period cycle)
{
	json_t *subscription = tc_db_linked(call->db, item, "subscription");
	struct tc_charge charge = { .price = tc_db_linked(call->db, terms, "price"),
				    .item = item,
				    .quantity = tc_number_at(terms, "quantity"),
				    .amount = sign *
					      tc_prorate(tc_items_amount(call, terms), part, cycle),
				    .period = part,
				    .is_proration = true };

	if (part.start >= part.end)
		return;

	json_t *pending = tc_lines_new_item(call, tc_db_linked(call->db, subscription, "customer"),
					    subscription, charge);
	json_object_set_new(pending, "description",
			    proration_text(call, charge, sign < 0 ? "Unused" : "Remaining"));
	tc_emit(call, "invoiceitem.created", pending);
}

json_t *tc_lines_pending(struct tc_fake_call *call, json_t *customer, json_t *subscription,
			 const char *currency)
{
	json_t *pending = tc_db_lend(call->db, json_array());

	TC_EACH_IN(item, tc_db_select(call->db, "invoiceitem", "customer", tc_id_of(customer)))
		if (!tc_field(item, "invoice") && tc_text_is(item, "currency", currency) &&
		    (!subscription || !tc_field(item, "subscription") ||
		     tc_text_is(item, "subscription", tc_id_of(subscription))))
			json_array_append(pending, item);
	return pending;
}

static json_t *parent_of(json_t *line)
{
	json_t *item = tc_field(line, "subscription_item");
	const char *type = item ? "subscription_item_details" : "invoice_item_details";
	json_t *parent = json_pack("{s:s,s:n,s:n}", "type", type, "invoice_item_details",
				   "subscription_item_details");

	tc_set_fields(parent, "{s:{s:O?,s:O,s:{s:n},s:O?,s:O*}}", type, "invoice_item",
		      tc_field(line, "invoice_item"), "proration", tc_field(line, "proration"),
		      "proration_details", "credited_items", "subscription",
		      tc_field(line, "subscription"), "subscription_item", item);
	return parent;
}

static void append(struct tc_fake_call *call, json_t *invoice, json_t *line)
{
	int64_t amount = tc_number_at(line, "amount"), quantity = tc_number_at(line, "quantity");

	tc_set_fields(line, "{s:s,s:o,s:I,s:I,s:o?}", "invoice", tc_id_of(invoice), "parent",
		      parent_of(line), "subtotal", amount, "amount_excluding_tax", amount,
		      "unit_amount_excluding_tax", quantity ? decimal(amount / quantity) : NULL);
	json_array_append(tc_field(invoice, "lines.data"), line);
	tc_lines_sum(call, invoice);
}

void tc_lines_add_item(struct tc_fake_call *call, json_t *invoice, json_t *invoice_item)
{
	json_t *line = tc_db_make(call->db, "line_item", call->now);

	tc_set_text(invoice_item, "invoice", tc_id_of(invoice));
	tc_copy_fields(line, invoice_item, SHARED_FIELDS);
	tc_set_fields(line, "{s:s,s:s}", "type", "invoiceitem", "invoice_item",
		      tc_id_of(invoice_item));
	append(call, invoice, line);
}

void tc_lines_remove_item(struct tc_fake_call *call, json_t *invoice, json_t *invoice_item)
{
	json_t *lines = tc_field(invoice, "lines.data");

	for (size_t i = json_array_size(lines); i-- > 0;)
		if (tc_text_is(json_array_get(lines, i), "invoice_item", tc_id_of(invoice_item)))
			json_array_remove(lines, i);
	tc_lines_sum(call, invoice);
}

static void add_line_for(struct tc_fake_call *call, json_t *invoice, json_t *subscription,
			 json_t *item)
{
	json_t *line = tc_db_make(call->db, "line_item", call->now);
	struct tc_period cycle = tc_items_cycle(call, subscription);
	struct tc_charge charge = { .price = tc_db_linked(call->db, item, "price"),
				    .item = item,
				    .quantity = tc_number_at(item, "quantity"),
				    .period = tc_items_period(subscription) };
	const char *name = tc_price_product_name(call, charge.price);
	bool is_trial = tc_status_in(subscription, "trialing");

	if (!is_trial) {
		charge.amount = tc_prorate(tc_items_amount(call, item), charge.period, cycle);
		charge.is_proration =
			charge.period.start > cycle.start || charge.period.end < cycle.end;
	}
	describe(line, charge);
	tc_copy_fields(line, subscription, "metadata");
	tc_set_fields(line, "{s:s,s:s,s:o}", "type", "subscription", "subscription",
		      tc_id_of(subscription), "description",
		      is_trial ? json_sprintf("Trial period for %s", name)
			       : json_sprintf("%" PRId64 " × %s", charge.quantity, name));
	append(call, invoice, line);
}

void tc_lines_add_period(struct tc_fake_call *call, json_t *invoice, json_t *subscription)
{
	TC_EACH_IN(item, tc_items_of(call, subscription)) {
		add_line_for(call, invoice, subscription, item);
		tc_items_note_billed(item);
	}
}

void tc_lines_sum(struct tc_fake_call *call, json_t *invoice)
{
	int64_t balance = tc_number_at(tc_db_linked(call->db, invoice, "customer"), "balance");
	int64_t total = 0;

	TC_EACH_IN(line, tc_field(invoice, "lines.data"))
		total += tc_number_at(line, "amount");

	int64_t due = tc_settle(total, balance).due;
	tc_set_fields(invoice, "{s:I,s:I,s:I,s:I,s:I,s:I,s:I}", "subtotal", total,
		      "subtotal_excluding_tax", total, "total", total, "total_excluding_tax", total,
		      "starting_balance", balance, "amount_due", due, "amount_remaining", due);
}
