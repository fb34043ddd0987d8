#include "stripe/api/patience.h"

#include "command/shorthand.h"
#include "text/duration.h"

#define SHORTEST_PAUSE tc_millis(10)
#define NEAR_WEBHOOK_WAIT tc_millis(250)
#define FAR_WEBHOOK_WAIT tc_seconds(2)

static tc_time span_of(const char *given, const char *key, tc_time fallback)
{
	struct tc_problem not_set;

	tc_span_parse(given ? given : tc_text_at(tc_account_config(), key), &fallback, &not_set);
	return fallback;
}

struct tc_patience tc_patience_for(const struct tc_values *options)
{
	static const struct tc_values none;
	const char *const *given = options ? options->of : none.of;
	tc_time timeout = span_of(given[TC_OPT_TIMEOUT], "timeout", TC_DEFAULT_HOP_TIMEOUT);
	tc_time first =
		span_of(given[TC_OPT_POLL_INTERVAL], "poll_interval", TC_DEFAULT_PACE.first);
	tc_time longest = span_of(given[TC_OPT_MAX_POLL_INTERVAL], "max_poll_interval",
				  tc_max(first, TC_DEFAULT_PACE.longest));

	return (struct tc_patience){
		tc_positive(timeout) ? timeout : TC_NEVER,
		{ tc_max(tc_min(first, longest), SHORTEST_PAUSE), tc_max(longest, SHORTEST_PAUSE) },
	};
}

tc_time tc_patience_for_webhooks(const struct tc_account *account)
{
	return span_of(NULL, "webhook_wait",
		       account->base.is_loopback ? NEAR_WEBHOOK_WAIT : FAR_WEBHOOK_WAIT);
}
