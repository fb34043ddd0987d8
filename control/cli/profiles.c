#include "cli/profiles.h"

#include <stdio.h>
#include <stdlib.h>

#include "cli/config_keys.h"
#include "command/shorthand.h"
#include "profiles/built_in.h"
#include "text/duration.h"

static json_t *built_in_rows(struct tc_problem *problem)
{
	struct tc_config config = { .path = "profiles.conf", .settings = json_object() };
	config_t tree;

	config_init(&tree);
	if (tc_config_syntax_parse(config.path, tc_built_in_profiles, &tree, problem) == 0)
		tc_config_keys_read(&tree, false, &config, problem);
	config_destroy(&tree);

	json_t *rows = json_incref(tc_config_programs(&config));
	json_decref(config.settings);
	return rows;
}

static bool has_match_key(json_t *row)
{
	return tc_text_or(row, "program", NULL) || tc_text_or(row, "thread", NULL) ||
	       tc_text_or(row, "command", NULL) || tc_text_or(row, "title", NULL);
}

json_t *tc_profiles_merge(const struct tc_config *config, struct tc_problem *problem)
{
	json_t *rows = built_in_rows(problem), *row;
	const char *name;

	if (!rows)
		return NULL;
	json_object_foreach(tc_config_programs(config), name, row) {
		json_t *merged = json_incref(json_object_get(rows, name));

		if (!merged)
			merged = json_object();
		/* Both are matched against the same text, so either replaces both. */
		if (tc_text_or(row, "command", NULL) || tc_text_or(row, "title", NULL)) {
			json_object_del(merged, "command");
			json_object_del(merged, "title");
		}
		json_object_update(merged, row);
		/* To the end, since a later row overrules an earlier one. */
		json_object_del(rows, name);
		json_object_set_new(rows, name, merged);
	}
	json_object_foreach(rows, name, row)
		if (!has_match_key(row))
			json_object_set_new(row, "program", json_string(name));
	if (json_object_size(rows) <= TC_PROFILES_MAX)
		return rows;

	tc_problem_set(problem, TC_BAD_INPUT,
		       "%s: 'programs' and the built-in table have %zu rows, and the limit is %d; "
		       "one row can list several programs",
		       config->path, json_object_size(rows), TC_PROFILES_MAX);
	json_decref(rows);
	return NULL;
}

/* Notes that the row speaks of a trait, if it does. Returns its value, or NULL. */
static const char *take(json_t *row, const char *key, enum tc_trait trait, struct tc_profile *out)
{
	const char *text = tc_text_or(row, key, NULL);

	if (text)
		out->sets |= 1U << trait;
	return text;
}

static int64_t nanos_in(const char *checked)
{
	struct tc_problem none;
	tc_time span = TC_ZERO;

	if (checked)
		tc_span_parse(checked, &span, &none);
	return tc_to_nanos(span);
}

static bool is_true(const char *checked)
{
	return checked && *checked == 't';
}

static struct tc_profile compile(json_t *row)
{
	static const struct {
		const char *key;
		enum tc_subject subject;
	} matches[] = { { "program", TC_PROGRAM },
			{ "thread", TC_THREAD },
			{ "command", TC_COMMAND },
			{ "title", TC_COMMAND } };
	struct tc_profile out = { 0 };

	for (size_t i = 0; i < TC_LENGTH(matches); i++)
		if (tc_text_or(row, matches[i].key, NULL))
			snprintf(out.patterns[matches[i].subject], sizeof(out.patterns[0]), "%s",
				 tc_text_or(row, matches[i].key, NULL));

	int64_t grace_millis = nanos_in(take(row, "grace", TC_GRACE, &out)) / 1000000;
	out.traits.own_grace = grace_millis < UINT32_MAX ? (uint32_t)grace_millis + 1 : UINT32_MAX;
	out.traits.min_step = nanos_in(take(row, "min_step", TC_MIN_STEP, &out));
	out.traits.lag = nanos_in(take(row, "lag", TC_LAG, &out));
	out.traits.housekeeping = is_true(take(row, "housekeeping", TC_HOUSEKEEPING, &out));
	out.traits.ignore_date_reads =
		is_true(take(row, "ignore_date_reads", TC_IGNORE_DATE_READS, &out));
	out.traits.raw_calls = is_true(take(row, "raw_calls", TC_RAW_CALLS, &out));
	return out;
}

struct tc_profiles *tc_profiles_compile(json_t *rows)
{
	struct tc_profiles *profiles = calloc(1, sizeof(*profiles));
	const char *name;
	json_t *row;

	if (!profiles)
		abort();
	profiles->magic = TC_PROFILES_MAGIC;
	profiles->version = TC_PROFILES_VERSION;
	json_object_foreach(rows, name, row)
		profiles->rows[profiles->count++] = compile(row);
	return profiles;
}

json_t *tc_profiles_for(json_t *rows, const char *program, const char *command)
{
	json_t *found = json_object(), *row;
	const char *name;

	json_object_foreach(rows, name, row) {
		struct tc_profile profile = compile(row);

		if (tc_profile_matches(&profile, TC_PROGRAM, program) &&
		    (tc_text_or(row, "title", NULL) ||
		     tc_profile_matches(&profile, TC_COMMAND, command)))
			json_object_set(found, name, row);
	}
	return found;
}
