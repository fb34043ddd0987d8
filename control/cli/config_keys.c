#include "cli/config_keys.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "clock/profile.h"
#include "command/shorthand.h"
#include "hub/stub/url.h"
#include "stripe/stub/settings.h"
#include "text/nearest.h"

struct reader {
	struct tc_config *config;
	bool chosen;
	struct tc_problem *problem;
};

/* Returns NULL after a refusal. */
typedef json_t *read_fn(struct reader *reader, const config_setting_t *setting);

struct key {
	const char *name;
	enum tc_value_kind kind;
	read_fn *read; /* for what is more than a single value of that kind */
};

__attribute__((format(printf, 3, 4))) static json_t *
refuse(struct reader *reader, const config_setting_t *setting, const char *format, ...)
{
	char cause[sizeof(reader->problem->text)];
	va_list args;

	va_start(args, format);
	vsnprintf(cause, sizeof(cause), format, args);
	va_end(args);
	tc_problem_set(reader->problem, TC_BAD_INPUT, "%s:%u: %s", reader->config->path,
		       config_setting_source_line(setting), cause);
	return NULL;
}

static json_t *refuse_type(struct reader *reader, const config_setting_t *setting, const char *type,
			   const char *example)
{
	const char *name = config_setting_name(setting);

	return refuse(reader, setting, "'%s' must be %s, as in %s = %s;", name, type, name,
		      example);
}

/* Single values */

static const struct {
	const char *type, *example;
	const char *number_prefix; /* NULL if a number will not do */
} kinds[] = {
	[TC_VALUE_SWITCH] = { "true or false, without quotes", "true", NULL },
	[TC_VALUE_TEXT] = { "a string", "\"text\"", NULL },
	[TC_VALUE_NAME] = { "a string", "\"shop\"", NULL },
	[TC_VALUE_TIME] = { "a time", "\"2030-01-01\"", "@" },
	[TC_VALUE_DURATION] = { "a duration", "\"30d\"", "" },
	[TC_VALUE_SPAN] = { "a duration", "\"10s\"", "" },
	[TC_VALUE_GRACE] = { "a duration or \"all\"", "\"1s\"", "" },
	[TC_VALUE_RESOLUTION] = { "a duration, \"auto\" or \"safe\"", "\"1m\"", "" },
	[TC_VALUE_RATE] = { "a number", "60", "" },
	[TC_VALUE_COUNT] = { "a whole number", "1", "" },
};

/* The value as it would be typed after an option, or NULL if it has the wrong type. */
static json_t *as_typed(const config_setting_t *setting, enum tc_value_kind kind)
{
	const char *prefix = kinds[kind].number_prefix;
	int type = config_setting_type(setting);

	if (kind == TC_VALUE_SWITCH && type == CONFIG_TYPE_BOOL)
		return json_string(config_setting_get_bool(setting) ? "true" : "false");
	if (kind != TC_VALUE_SWITCH && type == CONFIG_TYPE_STRING)
		return json_string_nocheck(config_setting_get_string(setting));
	if (prefix && type == CONFIG_TYPE_INT64)
		return json_sprintf("%s%lld", prefix, config_setting_get_int64(setting));
	/* A double holds a date to the microsecond, and no better. */
	if (prefix && type == CONFIG_TYPE_FLOAT)
		return json_sprintf("%s%.*f", prefix, kind == TC_VALUE_TIME ? 6 : 9,
				    config_setting_get_float(setting));
	return NULL;
}

/* Whether its digits are a year and a month, and then perhaps a day and a time of day. */
static bool spells_a_date(long long number, int fields)
{
	static const int least[] = { 1, 1, 0, 0, 0 }, most[] = { 12, 31, 23, 59, 59 };

	for (int i = fields - 1; i >= 0; i--, number /= 100)
		if (number % 100 < least[i] || number % 100 > most[i])
			return false;
	return number >= 1900 && number <= 9999;
}

/* Ten digits are Unix seconds, whatever they spell. */
static bool looks_like_a_date(const config_setting_t *setting)
{
	double value = config_setting_type(setting) == CONFIG_TYPE_FLOAT
			       ? config_setting_get_float(setting)
			       : (double)config_setting_get_int64(setting);
	long long number = value > 0 && value < 1e15 ? (long long)value : 0;

	return spells_a_date(number, 0) || spells_a_date(number, 1) ||
	       (number >= 19000101 && number <= 99991231) || spells_a_date(number, 4) ||
	       spells_a_date(number, 5);
}

static json_t *read_value(struct reader *reader, const config_setting_t *setting,
			  enum tc_value_kind kind)
{
	const char *name = config_setting_name(setting);

	if (kind == TC_VALUE_TIME && looks_like_a_date(setting))
		return refuse(reader, setting,
			      "%s: this number could be a date or Unix seconds; write "
			      "\"2030-01-01\" or \"@1893456000\"",
			      name);

	json_t *value = as_typed(setting, kind);
	if (!value)
		return refuse_type(reader, setting, kinds[kind].type, kinds[kind].example);
	if (!tc_is_utf8(json_string_value(value)))
		refuse(reader, setting, "%s: the value is not UTF-8; save the file as UTF-8", name);
	else if (tc_value_check(kind, json_string_value(value), reader->problem) < 0)
		refuse(reader, setting, "%s: %s", name, reader->problem->text);
	else
		return value;
	json_decref(value);
	return NULL;
}

/* Groups */

static bool is_secret(const config_setting_t *setting)
{
	static const char *const prefixes[] = { "sk_", "rk_", "whsec_" };
	const char *name = config_setting_name(setting),
		   *value = config_setting_get_string(setting);

	for (size_t i = 0; value && i < TC_LENGTH(prefixes); i++)
		if (tc_starts_with(value, prefixes[i]))
			return true;
	return strcasestr(name, "secret") || strcasestr(name, "key");
}

/* Otherwise cloning a repository and running tcctl in it could give the hub's password away. */
static json_t *read_hub(struct reader *reader, const config_setting_t *setting)
{
	const char *text = config_setting_get_string(setting);
	struct tc_hub_url url;

	if (!reader->chosen)
		return refuse(
			reader, setting,
			"'hub' says where the hub's password is sent, so a file that was merely "
			"found may not set it; name the file with --config, or set " TC_HUB_VARIABLE
			" instead");
	if (text && tc_hub_url_parse(text, &url, reader->problem) < 0)
		return refuse(reader, setting, "hub: %s", reader->problem->text);
	return read_value(reader, setting, TC_VALUE_TEXT);
}

static const char *nearest_key(const char *typed, const struct key *keys, uint64_t options)
{
	struct tc_nearest nearest = { .typed = typed };

	for (enum tc_option_id id = 0; id < TC_OPTIONS; id++)
		if (options & TC_BIT(id))
			tc_nearest_offer(&nearest, tc_options[id].key);
	for (const struct key *key = keys; key && key->name; key++)
		tc_nearest_offer(&nearest, key->name);
	return nearest.best;
}

static json_t *read_member(struct reader *reader, const config_setting_t *setting,
			   const struct key *keys, uint64_t options)
{
	const char *name = config_setting_name(setting);

	if (is_secret(setting))
		return refuse(reader, setting,
			      "'%s' looks like a secret, which does not belong in a file; set "
			      "STRIPE_API_KEY or STRIPE_WEBHOOK_SECRET in the environment",
			      name);
	for (enum tc_option_id id = 0; id < TC_OPTIONS; id++)
		if (options & TC_BIT(id) && strcmp(tc_options[id].key, name) == 0)
			return id == TC_OPT_HUB ? read_hub(reader, setting)
						: read_value(reader, setting, tc_options[id].kind);
	for (const struct key *key = keys; key && key->name; key++)
		if (strcmp(key->name, name) == 0)
			return key->read ? key->read(reader, setting)
					 : read_value(reader, setting, key->kind);
	return refuse(reader, setting, "unknown key '%.100s'; the nearest valid key here is '%s'",
		      name, nearest_key(name, keys, options));
}

static const config_setting_t *member(const config_setting_t *group, int index)
{
	return config_setting_get_elem(group, (unsigned)index);
}

/* Returns the object with that member added, or drops it if the member was refused. */
static json_t *with(json_t *object, const config_setting_t *setting, json_t *value)
{
	if (json_object_set_new(object, config_setting_name(setting), value) == 0)
		return object;
	json_decref(object);
	return NULL;
}

static json_t *read_group(struct reader *reader, const config_setting_t *group,
			  const struct key *keys, uint64_t options)
{
	json_t *object = json_object();

	for (int i = 0; object && i < config_setting_length(group); i++)
		object = with(object, member(group, i),
			      read_member(reader, member(group, i), keys, options));
	if (!object || !options)
		return object;

	struct tc_values values =
		tc_config_options(&(struct tc_config){ .settings = object }, NULL);
	const enum tc_option_id *pair = tc_values_conflict(&values);
	if (!pair)
		return object;
	json_decref(object);
	return refuse(reader, config_setting_get_member(group, tc_options[pair[1]].key),
		      "'%s' and '%s' contradict each other; keep one", tc_options[pair[0]].key,
		      tc_options[pair[1]].key);
}

static json_t *read_clock(struct reader *reader, const config_setting_t *clock)
{
	if (tc_value_check(TC_VALUE_NAME, config_setting_name(clock), reader->problem) < 0)
		return refuse(reader, clock, "%s", reader->problem->text);
	if (!config_setting_is_group(clock))
		return refuse_type(reader, clock, "a group", "{ at = \"2030-01-01\"; }");
	return read_group(reader, clock, NULL, TC_CLOCK_OPTIONS);
}

/* A group whose members are named by the user. */
static json_t *read_each(struct reader *reader, const config_setting_t *group, read_fn *read,
			 const char *example)
{
	if (!config_setting_is_group(group))
		return refuse_type(reader, group, "a group", example);

	json_t *all = json_object();
	for (int i = 0; all && i < config_setting_length(group); i++)
		all = with(all, member(group, i), read(reader, member(group, i)));
	return all;
}

static json_t *read_clocks(struct reader *reader, const config_setting_t *group)
{
	return read_each(reader, group, read_clock, "{ shop = { at = \"2030-01-01\"; }; }");
}

/* One string or a list of them, none of which is empty or has a forbidden character, joined by the
 * first of those. */
static json_t *read_list(struct reader *reader, const config_setting_t *list, const char *forbidden,
			 size_t most, const char *type, const char *example)
{
	const char *single = config_setting_get_string(list);
	const bool has_names = strchr(forbidden, '/');
	char joined[8192] = "";
	size_t used = 0;

	if (!single && !config_setting_is_array(list) && !config_setting_is_list(list))
		return refuse_type(reader, list, type, example);
	for (int i = 0; i < (single ? 1 : config_setting_length(list)); i++) {
		const char *item = single ? single : config_setting_get_string_elem(list, i);

		/* No name begins or ends with a space, so one there is a slip. */
		if (item && has_names)
			item += strspn(item, " \t");
		if (!item || !*item || strpbrk(item, forbidden) || !tc_is_utf8(item))
			return refuse_type(reader, list, type, example);

		int length = (int)strlen(item);
		while (has_names && strchr(" \t", item[length - 1]))
			length--;
		used += (size_t)snprintf(joined + used, sizeof(joined) - used, "%.*s%.*s", i > 0,
					 forbidden, length, item);
		if (used > most)
			return refuse(reader, list, "'%s' is longer than the limit of %zu bytes",
				      config_setting_name(list), most);
	}
	return json_string(joined);
}

static json_t *read_patterns(struct reader *reader, const config_setting_t *list)
{
	bool is_program = strcmp(config_setting_name(list), "program") == 0;
	const char *type = is_program ? "a name without a directory or a comma, or a list of them"
				      : "a pattern or a list of them";
	const char *example = "[\"worker\", \"poller-*\"]";

	if (config_setting_is_aggregate(list) && config_setting_length(list) == 0)
		return refuse_type(reader, list, type, example);
	return read_list(reader, list, is_program ? "\n/," : "\n", TC_PATTERNS_MAX, type, example);
}

static json_t *read_profile(struct reader *reader, const config_setting_t *row)
{
	static const struct key keys[] = {
		{ "program", .read = read_patterns },
		{ "command", .read = read_patterns },
		{ "title", .read = read_patterns },
		{ "thread", .read = read_patterns },
		{ "housekeeping", .kind = TC_VALUE_SWITCH },
		{ "ignore_date_reads", .kind = TC_VALUE_SWITCH },
		{ "raw_calls", .kind = TC_VALUE_SWITCH },
		{ "min_step", .kind = TC_VALUE_SPAN },
		{ "grace", .kind = TC_VALUE_SPAN },
		{ "lag", .kind = TC_VALUE_SPAN },
		{ 0 },
	};

	if (!config_setting_is_group(row))
		return refuse_type(reader, row, "a group", "{ housekeeping = true; }");
	if (config_setting_get_member(row, "command") && config_setting_get_member(row, "title"))
		return refuse(
			reader, config_setting_get_member(row, "title"),
			"a title takes the place of the command line, so no process has both; "
			"keep one of 'command' and 'title'");
	return read_group(reader, row, keys, 0);
}

static json_t *read_profiles(struct reader *reader, const config_setting_t *group)
{
	return read_each(reader, group, read_profile, "{ poller = { housekeeping = true; }; }");
}

static json_t *read_real(struct reader *reader, const config_setting_t *list)
{
	static const char type[] = "a list of program names without directories or commas";
	static const char example[] = "[\"pytest\", \"make\"]";

	if (config_setting_get_string(list))
		return refuse_type(reader, list, type, example);
	return read_list(reader, list, ",/", 8191, type, example);
}

/* Otherwise cloning a repository and running tcctl in it could give the key away. */
static json_t *read_api_base(struct reader *reader, const config_setting_t *setting)
{
	if (reader->chosen)
		return read_value(reader, setting, TC_VALUE_TEXT);
	return refuse(
		reader, setting,
		"'api_base' says where your Stripe key is sent, so a file that was merely found "
		"may not set it; name the file with --config, or set STRIPE_API_BASE instead");
}

/* A value that Stripe cannot take stops only the commands that would send it. A file with one must
 * still let a clock be deleted, and the first release accepted such files. */
static void warn_of_unusable(struct reader *reader, const config_setting_t *setting)
{
	tc_problem_set(&reader->config->warning, TC_BAD_INPUT, "warning: %s:%u: %s: %s",
		       reader->config->path, config_setting_source_line(setting),
		       config_setting_name(setting), reader->problem->text);
}

static json_t *read_step(struct reader *reader, const config_setting_t *setting)
{
	json_t *value = read_value(reader, setting, TC_VALUE_DURATION);
	struct tc_duration step;

	if (value && tc_stripe_step_parse(json_string_value(value), &step, reader->problem) < 0)
		warn_of_unusable(reader, setting);
	return value;
}

static json_t *read_header(struct reader *reader, const config_setting_t *setting)
{
	json_t *value = read_value(reader, setting, TC_VALUE_TEXT);

	if (value && tc_stripe_header_check(json_string_value(value), reader->problem) < 0)
		warn_of_unusable(reader, setting);
	return value;
}

static json_t *read_stripe(struct reader *reader, const config_setting_t *group)
{
	static const struct key keys[] = {
		{ "api_base", .read = read_api_base },
		{ "version", .read = read_header },
		{ "account", .read = read_header },
		{ "context", .read = read_header },
		{ "step", .read = read_step },
		{ "timeout", .kind = TC_VALUE_SPAN },
		{ "poll_interval", .kind = TC_VALUE_SPAN },
		{ "max_poll_interval", .kind = TC_VALUE_SPAN },
		{ "webhook_wait", .kind = TC_VALUE_SPAN },
		{ 0 },
	};

	if (!config_setting_is_group(group))
		return refuse(
			reader, group,
			"'stripe' must be a group, as in stripe = { step = \"7d\"; }; to follow a "
			"clock, write stripe_clock = \"new\";");
	return read_group(reader, group, keys, 0);
}

static int check_version(struct reader *reader, const config_setting_t *setting)
{
	long long version = config_setting_get_int64(setting);

	if (config_setting_type(setting) != CONFIG_TYPE_INT64 || version < 1)
		refuse_type(reader, setting, "the number of the file's format", "1");
	else if (version > TC_CONFIG_VERSION)
		refuse(reader, setting,
		       "this file has format version %lld, and this tcctl reads version %d; "
		       "upgrade testclock",
		       version, TC_CONFIG_VERSION);
	else
		return 0;
	return -1;
}

int tc_config_keys_read(const config_t *tree, bool chosen, struct tc_config *config,
			struct tc_problem *problem)
{
	static const struct key keys[] = {
		{ "version", .kind = TC_VALUE_COUNT },
		{ "clock", .kind = TC_VALUE_NAME },
		{ "clocks", .read = read_clocks },
		{ "real", .read = read_real },
		{ "stripe", .read = read_stripe },
		{ "programs", .read = read_profiles },
		{ 0 },
	};
	struct reader reader = { config, chosen, problem };
	const config_setting_t *version = config_lookup(tree, "version");

	/* First, since a newer file's keys would only be called unknown. */
	if (version && check_version(&reader, version) < 0)
		return -1;

	json_t *settings = read_group(&reader, config_root_setting(tree), keys, TC_CLOCK_OPTIONS);
	if (!settings)
		return -1;
	json_object_update(config->settings, settings);
	json_decref(settings);
	return 0;
}
