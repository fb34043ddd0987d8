/* Products and prices. */
#include "stripe/fake/billing/price.h"
#include "stripe/fake/resources/handlers.h"

json_t *tc_fake_create_product(struct tc_fake_call *call, json_t *object TC_UNUSED, json_t *params)
{
	return tc_product_create(call, params);
}

json_t *tc_fake_update_product(struct tc_fake_call *call, json_t *product, json_t *params)
{
	json_t *before = tc_view_of(call->db, product);
	json_t *price = tc_db_linked(call->db, params, "default_price");

	if (price && !tc_text_is(price, "product", tc_id_of(product)))
		return tc_refuse(call, NULL, "default_price", "That price is another product's.");
	tc_copy_fields(product, params, "name description active metadata default_price");
	if (!json_equal(before, product))
		tc_set_number(product, "updated", call->now);
	return tc_emit_update(call, product, before);
}

json_t *tc_fake_create_price(struct tc_fake_call *call, json_t *object TC_UNUSED, json_t *params)
{
	return tc_price_create(call, params);
}
