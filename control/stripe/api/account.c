#include "stripe/api/account.h"

#include <string.h>

#include "clock/sys.h"
#include "command/shorthand.h"
#include "stripe/stub/settings.h"

#define DEFAULT_BASE "https://api.stripe.com"

json_t *tc_account_config(void)
{
	static json_t *config;
	const char *text = tc_variable(TC_STRIPE_CONFIG_VARIABLE);

	if (!config && text)
		config = json_loads(text, 0, NULL);
	return config;
}

const char *tc_account_key_fault(const char *key)
{
	struct tc_problem quotes_the_key;

	if (tc_starts_with(key, "sk_live_") || tc_starts_with(key, "rk_live_"))
		return "is a live key";
	if (tc_starts_with(key, "sk_org_"))
		return "is an organization's key, which may be live";
	if (tc_starts_with(key, "pk_"))
		return "is a publishable key";
	if (!tc_starts_with(key, "sk_test_") && !tc_starts_with(key, "rk_test_") &&
	    !tc_starts_with(key, "rkcs_"))
		return "is not a test key";
	return tc_stripe_header_check(key, &quotes_the_key) == 0
		       ? NULL
		       : "has a space, a line break or the like in it";
}

static int choose_key(struct tc_account *account, struct tc_problem *problem)
{
	const char *name = tc_variable("STRIPE_API_KEY") ? "STRIPE_API_KEY" : "STRIPE_SECRET_KEY";

	account->key = tc_variable(name);
	if (!account->key)
		return tc_problem_set(problem, TC_BAD_INPUT,
				      "there is no Stripe key; set STRIPE_API_KEY to one that "
				      "starts with sk_test_");

	const char *fault = tc_account_key_fault(account->key);
	if (fault)
		return tc_problem_set(problem, TC_BAD_INPUT,
				      "%s %s, so nothing was sent; use a key that starts with "
				      "sk_test_ or rk_test_",
				      name, fault);
	return 0;
}

static int choose_base(struct tc_account *account, json_t *source, struct tc_problem *problem)
{
	const char *chosen = tc_variable("STRIPE_API_BASE");
	const char *what = chosen ? "STRIPE_API_BASE" : "stripe.api_base";
	char *text = account->base.text;

	if (!chosen)
		chosen = tc_text_or(source, "api_base", DEFAULT_BASE);
	if (strstr(chosen, account->key) || strpbrk(chosen, "?#"))
		return tc_problem_set(problem, TC_BAD_INPUT,
				      "%s must hold no key, '?' or '#'; try " DEFAULT_BASE, what);
	if (tc_url_parse(chosen, what, &account->base, problem) < 0)
		return -1;
	for (size_t end = strlen(text); end > 0 && text[end - 1] == '/'; end--)
		text[end - 1] = '\0';
	tc_set_text(account->settings, "api_base", text);
	return 0;
}

int tc_account_open(struct tc_account *account, json_t *clock, struct tc_problem *problem)
{
	static const char *const headers[] = { "version", "account", "context" };
	json_t *source = clock ? clock : tc_account_config();

	account->effort = (struct tc_effort){ .began = tc_real_now() };
	account->settings = json_object();
	for (size_t i = 0; i < TC_LENGTH(headers); i++) {
		const char *value = tc_text_at(source, headers[i]);

		if (tc_stripe_header_check(value, problem) < 0)
			return tc_problem_set(problem, TC_BAD_INPUT, "stripe.%s: %s", headers[i],
					      problem->text);
		if (*value)
			tc_set_text(account->settings, headers[i], value);
	}
	return choose_key(account, problem) < 0 ? -1 : choose_base(account, source, problem);
}
