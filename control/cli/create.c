#include "cli/create.h"

#include <stdlib.h>
#include <strings.h>
#include <unistd.h>

#include "cli/commands.h"
#include "cli/profiles.h"
#include "clock/sys.h"
#include "command/shorthand.h"
#include "command/show.h"
#include "daemon/launch.h"
#include "hub/stub/stub.h"
#include "hub/stub/url.h"
#include "stripe/stub/stub.h"
#include "text/moment.h"
#include "text/rate.h"

static void override(struct tc_values *lower, struct tc_values upper)
{
	/* These are one choice, so whoever makes it overrules all three. */
	if (upper.of[TC_OPT_RATE] || tc_values_has(&upper, TC_OPT_AUTO) ||
	    tc_values_has(&upper, TC_OPT_FROZEN))
		lower->of[TC_OPT_RATE] = lower->of[TC_OPT_AUTO] = lower->of[TC_OPT_FROZEN] = NULL;
	if (upper.of[TC_OPT_RESOLUTION] || tc_values_has(&upper, TC_OPT_EXACT))
		lower->of[TC_OPT_RESOLUTION] = lower->of[TC_OPT_EXACT] = NULL;
	for (enum tc_option_id id = 0; id < TC_OPTIONS; id++)
		if (upper.of[id])
			lower->of[id] = upper.of[id];
}

static struct tc_values merge_options(const struct tc_invocation *inv, const char *name)
{
	struct tc_values values = tc_config_options(inv->config, NULL);
	const struct tc_values layers[] = { tc_config_options(inv->config, name), inv->options };

	for (size_t i = 0; i < TC_LENGTH(layers); i++) {
		const char *stripe = layers[i].of[TC_OPT_STRIPE];

		/* Stripe's clocks are frozen, and one that exists has its time already. */
		if (stripe)
			values.of[TC_OPT_RATE] = values.of[TC_OPT_AUTO] = NULL;
		if (stripe && strcasecmp(stripe, "new") != 0)
			values.of[TC_OPT_AT] = NULL;
		override(&values, layers[i]);
	}
	if (!inv->options.of[TC_OPT_HUB] && tc_variable(TC_HUB_VARIABLE))
		values.of[TC_OPT_HUB] = tc_variable(TC_HUB_VARIABLE);
	return values;
}

const char *tc_create_hub_for(const struct tc_invocation *inv, const char *name)
{
	return merge_options(inv, name).of[TC_OPT_HUB];
}

static int read_span(const char *text, tc_time *span, struct tc_problem *problem)
{
	if (text && strcasecmp(text, "all") == 0)
		*span = TC_NEVER;
	else if (text)
		return tc_span_parse(text, span, problem);
	return 0;
}

static int read_mode(const struct tc_values *values, struct tc_settings *settings,
		     struct tc_problem *problem)
{
	const char *rate = values->of[TC_OPT_RATE], *until = values->of[TC_OPT_UNTIL];

	if (rate) {
		settings->mode = TC_MODE_RUNNING;
		return tc_rate_parse(rate, &settings->rate, problem);
	}
	if (!tc_values_has(values, TC_OPT_AUTO))
		return 0;
	settings->mode = TC_MODE_AUTO;
	if (until && tc_moment_parse(until, settings->at, &settings->until, problem) < 0)
		return -1;
	if (tc_before(settings->until, settings->at))
		return tc_problem_set(
			problem, TC_BAD_INPUT,
			"--until '%s' is before the clock's start, %s; try --until +30d", until,
			tc_moment_format(settings->at).text);
	return 0;
}

static int read_settings(const struct tc_values *values, struct tc_settings *settings,
			 struct tc_problem *problem)
{
	const char *at = values->of[TC_OPT_AT], *resolution = values->of[TC_OPT_RESOLUTION];
	const tc_time now = tc_real_time(CLOCK_REALTIME);

	settings->at = now;
	settings->share = tc_values_has(values, TC_OPT_SHARE);
	settings->settable = tc_values_has(values, TC_OPT_SETTABLE);
	settings->live_tls = tc_values_has(values, TC_OPT_LIVE_TLS);
	if (tc_values_has(values, TC_OPT_EXACT))
		settings->coalescing.whom = TC_COALESCE_NONE;
	/* Stripe has no fractions, and nobody who writes +30d means one. */
	if (values->of[TC_OPT_STRIPE])
		settings->at.nsec = 0;
	if ((at && tc_moment_parse(at, settings->at, &settings->at, problem) < 0) ||
	    read_span(values->of[TC_OPT_GRACE], &settings->grace, problem) < 0 ||
	    read_span(values->of[TC_OPT_SETTLE], &settings->settle, problem) < 0 ||
	    read_span(values->of[TC_OPT_REPLY_WAIT], &settings->reply_wait, problem) < 0 ||
	    read_span(values->of[TC_OPT_LAG], &settings->lag, problem) < 0 ||
	    (resolution && tc_coalescing_parse(resolution, &settings->coalescing, problem) < 0) ||
	    read_span(values->of[TC_OPT_WARN_AFTER], &settings->warn_after, problem) < 0)
		return -1;
	/* In the past, new files would look older than old ones, which ./configure refuses.
	 * All of this second is the present, since most ways to write it drop the fraction. */
	settings->file_times = values->of[TC_OPT_FILE_TIMES]
				       ? tc_values_has(values, TC_OPT_FILE_TIMES)
				       : settings->at.sec >= now.sec;
	return read_mode(values, settings, problem);
}

void tc_create_unique_name(const char *prefix, char name[TC_NAME_MAX + 1])
{
	/* A pid alone repeats: after exec, and in containers that share the directory. */
	snprintf(name, TC_NAME_MAX + 1, "%s-%d-%08x", prefix, getpid(),
		 (unsigned)tc_to_nanos(tc_real_time(CLOCK_REALTIME)));
}

/* The caller frees them. */
static struct tc_profiles *read_profiles(const struct tc_config *config, tc_time lag,
					 struct tc_problem *problem)
{
	json_t *rows = tc_profiles_merge(config, problem);

	if (!rows)
		return NULL;

	struct tc_profiles *profiles = tc_profiles_compile(rows);
	json_decref(rows);
	profiles->defaults.lag = tc_to_nanos(lag);
	return profiles;
}

/* A clock that is on the hub already has options of its own, so they are read again. */
static int create_on_hub(const char *name, struct tc_values *values, struct tc_settings *settings,
			 struct tc_profiles *profiles, struct tc_problem *problem)
{
	json_t *hub = tc_hub_join(name, values, settings, problem);

	if (!hub)
		return -1;
	tc_hub_inherit(hub, values);
	read_settings(values, settings, problem);
	profiles->defaults.lag = tc_to_nanos(settings->lag);

	int rc = tc_hub_launch(name, hub, settings, tc_launch_create, problem);
	json_decref(hub);
	return rc;
}

int tc_create_clock(struct tc_invocation *inv, const char *name, bool is_private)
{
	struct tc_values values = merge_options(inv, name);
	struct tc_settings settings = TC_DEFAULT_SETTINGS;

	settings.is_private = is_private;
	if (read_settings(&values, &settings, &inv->problem) < 0 ||
	    tc_check_until(inv, settings.mode == TC_MODE_AUTO) < 0)
		return -1;
	if (settings.settable && values.of[TC_OPT_STRIPE])
		return tc_problem_set(&inv->problem, TC_BAD_INPUT,
				      "a clock that follows Stripe takes its time from there, so "
				      "programs cannot set it; try --settable=false");

	struct tc_profiles *profiles = read_profiles(inv->config, settings.lag, &inv->problem);
	if (!profiles)
		return -1;
	settings.profiles = profiles;

	int rc = values.of[TC_OPT_HUB] && !is_private
			 ? create_on_hub(name, &values, &settings, profiles, &inv->problem)
		 : values.of[TC_OPT_STRIPE]
			 ? tc_stripe_create(name, &values, &settings, tc_launch_create,
					    tc_config_stripe(inv->config), &inv->problem)
			 : tc_launch_create(name, &settings, &inv->problem);
	free(profiles);
	return rc;
}

int tc_cmd_create(struct tc_invocation *inv)
{
	const char *name = tc_selected_clock(inv);
	struct tc_session session;

	if (tc_value_check(TC_VALUE_NAME, name, &inv->problem) < 0 ||
	    tc_create_clock(inv, name, false) < 0 ||
	    tc_open_clock(&session, inv, name, "status") != TC_OPENED)
		return -1;
	tc_show_clock(inv, session.clock);
	tc_session_close(&session);
	return 0;
}
