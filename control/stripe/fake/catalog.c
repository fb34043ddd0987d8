/* Products and prices. */
#include "clock/sys.h"
#include "command/shorthand.h"
#include "stripe/fake/handlers.h"

#define MAX_AMOUNT 99999999
#define MAX_INTERVAL_COUNT 1095

static json_t *add_product(struct tc_fake_request *request, json_t *from)
{
	if (!tc_fake_require(request, from, "name"))
		return NULL;
	return tc_fake_db_add(request->db, "prod", "product", tc_real_time(CLOCK_REALTIME).sec,
			      json_pack("{s:s,s:b,s:n,s:{}}", "name", tc_text_at(from, "name"),
					"active", true, "description", "metadata"));
}

json_t *tc_fake_create_product(struct tc_fake_request *request)
{
	json_t *product = add_product(request, request->params);

	if (!product)
		return NULL;
	tc_fake_copy_params(request, product, "description");
	tc_fake_db_emit(request->db, "product.created", product, NULL);
	return json_incref(product);
}

static json_t *product_for_price(struct tc_fake_request *request)
{
	json_t *data = json_object_get(request->params, "product_data");

	if (!data)
		return tc_fake_named(request, request->params, "product", "product");

	json_t *product = add_product(request, data);
	if (product)
		tc_fake_db_emit(request->db, "product.created", product, NULL);
	return product;
}

json_t *tc_fake_create_price(struct tc_fake_request *request)
{
	json_t *params = request->params, *recurring = json_object_get(params, "recurring"),
	       *product;
	const char *interval = tc_text_at(recurring, "interval");
	int64_t amount = 0, count = 1;

	if (!tc_fake_lists("day week month year", interval))
		return tc_fake_refuse(
			request, NULL, "recurring[interval]",
			"The fake has recurring prices only: recurring[interval] must be "
			"day, week, month or year.");
	if (!tc_fake_require(request, params, "currency") ||
	    !tc_fake_require(request, params, "unit_amount") ||
	    !tc_fake_number(request, params, "unit_amount", 0, MAX_AMOUNT, &amount) ||
	    !tc_fake_number(request, recurring, "interval_count", 1, MAX_INTERVAL_COUNT, &count) ||
	    !(product = product_for_price(request)))
		return NULL;

	json_t *price = tc_fake_db_add(
		request->db, "price", "price", tc_real_time(CLOCK_REALTIME).sec,
		json_pack("{s:s,s:b,s:s,s:I,s:{s:s,s:I},s:n,s:n,s:{}}", "type", "recurring",
			  "active", true, "product", tc_text_at(product, "id"), "unit_amount",
			  (json_int_t)amount, "recurring", "interval", interval, "interval_count",
			  (json_int_t)count, "nickname", "lookup_key", "metadata"));
	tc_fake_copy_params(request, price, "currency nickname lookup_key");
	tc_fake_db_emit(request->db, "price.created", price, NULL);
	return json_incref(price);
}
