#ifndef TC_HAVE_STRIPE
#include "unit/stripe_missing.h"
#else
#include <string.h>

#include "stripe/fake/form.h"
#include "stripe/http/signature.h"
#include "support/harness.h"

static const struct {
	const char *text, *json; /* NULL if it is refused */
} forms[] = {
	{ "", "{}" },
	{ "a=1&&b&c=", "{\"a\":\"1\",\"b\":\"\",\"c\":\"\"}" },
	{ "a=x+y%2Bz%26%c3%a9=", "{\"a\":\"x y+z&\xc3\xa9=\"}" },
	{ "a=1&a=2", "{\"a\":\"2\"}" },
	{ "i[0][p]=x&i%5B0%5D%5Bq%5D=2", "{\"i\":{\"0\":{\"p\":\"x\",\"q\":\"2\"}}}" },
	{ "e[]=a&e[]=b", "{\"e\":{\"0\":\"a\",\"1\":\"b\"}}" },
	{ "a=1&a[b]=2", "{\"a\":{\"b\":\"2\"}}" },
	{ "a[][][][][][][]=1",
	  "{\"a\":{\"0\":{\"0\":{\"0\":{\"0\":{\"0\":{\"0\":{\"0\":\"1\"}}}}}}}}" },
	{ "a[][][][][][][][]=1", NULL },
	{ "a=%", NULL },
	{ "a=%4", NULL },
	{ "a=%zz", NULL },
	{ "a=%00", NULL },
	{ "a=%ff", NULL },
	{ "%ff=a", NULL },
	{ "%ff[a]=a", NULL },
	{ "=1", NULL },
	{ "[a]=1", NULL },
	{ "a[=1", NULL },
	{ "a[b]c=1", NULL },
	{ "a[b][=1", NULL },
};

START_TEST(parses_forms)
{
	struct tc_problem problem;
	json_t *form = tc_form_parse(forms[_i].text, strlen(forms[_i].text), &problem);

	ck_assert_pstr_eq(form ? json_dumps(form, JSON_COMPACT) : NULL, forms[_i].json);
}
END_TEST

START_TEST(limits_forms)
{
	char text[2 * TC_FORM_MAX_FIELDS + 2];
	struct tc_problem problem;

	for (size_t i = 0; i < sizeof(text); i++)
		text[i] = "a&"[i % 2];
	ck_assert(tc_form_parse(text, sizeof(text) - 2, &problem));
	ck_assert(!tc_form_parse(text, sizeof(text), &problem));
	assert_contains(problem.text, "more than 1000");
	ck_assert(!tc_form_parse("a=\0b", 4, &problem));
}
END_TEST

#define BODY "{\"id\":\"evt_1\",\"object\":\"event\"}"
#define STAMP 1700000000
#define DIGEST "c9bcc97a8a4ff4bae104ef32dcacf8b24b4c3cf0512aef639b8502673db15436"
#define GOOD "t=1700000000,v1=" DIGEST

START_TEST(signs_as_stripe_does)
{
	struct tc_signature made = tc_signature_make("whsec_x", STAMP, BODY, strlen(BODY));

	ck_assert_str_eq(made.text, GOOD);
}
END_TEST

static const struct {
	const char *header, *body;
	int64_t now;
	const char *fault;
} signatures[] = {
	{ GOOD, BODY, STAMP, NULL },
	{ GOOD, BODY, STAMP + 300, NULL },
	{ GOOD, BODY, STAMP - 300, NULL },
	{ "v0=00, v1=abc,v1=" DIGEST ", t=1700000000", BODY, STAMP, NULL },
	{ GOOD, BODY, STAMP + 301, "five minutes" },
	{ GOOD, BODY, STAMP - 301, "five minutes" },
	{ GOOD, BODY " ", STAMP, "not made from" },
	{ GOOD "0", BODY, STAMP, "not made from" },
	{ "t=1700000001,v1=" DIGEST, BODY, STAMP, "not made from" },
	{ "t=1700000000,v0=" DIGEST, BODY, STAMP, "not made from" },
	{ "t=1700000000,v1=", BODY, STAMP, "not made from" },
	{ "t=1700000000,v1=c9", BODY, STAMP, "not made from" },
	{ "t=1700000000x,v1=" DIGEST, BODY, STAMP, "no timestamp" },
	{ "t=99999999999999999999999,v1=" DIGEST, BODY, STAMP, "no timestamp" },
	{ "t=,v1=" DIGEST, BODY, STAMP, "no timestamp" },
	{ ",, ", BODY, STAMP, "no timestamp" },
	{ NULL, BODY, STAMP, "no Stripe-Signature" },
};

START_TEST(checks_signatures)
{
	const char *body = signatures[_i].body;
	const char *fault = tc_signature_fault(signatures[_i].header, "whsec_x", signatures[_i].now,
					       body, strlen(body));

	if (signatures[_i].fault)
		assert_contains(fault, signatures[_i].fault);
	else
		ck_assert_pstr_eq(fault, NULL);
}
END_TEST

void test_cases(TCase *tests)
{
	add_table_test(tests, parses_forms, forms);
	tcase_add_test(tests, limits_forms);
	tcase_add_test(tests, signs_as_stripe_does);
	add_table_test(tests, checks_signatures, signatures);
}
#endif
