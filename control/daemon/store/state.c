#include "daemon/store/state.h"

#include <errno.h>
#include <fcntl.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "clock/place.h"

#define DRAFT TC_STATE_FILE ".new"

static const char *const mode_names[] = {
	[TC_MODE_FROZEN] = "frozen", [TC_MODE_RUNNING] = "running", [TC_MODE_AUTO] = "auto"
};

const char *tc_mode_name(enum tc_mode mode)
{
	return mode_names[mode];
}

struct tc_motion tc_state_first_motion(const struct tc_state *state)
{
	return (struct tc_motion){ state->settings.mode, state->settings.rate,
				   state->settings.until };
}

void tc_state_apply(const struct tc_state *state, struct tc_timeline *timeline)
{
	const struct tc_motion *motion = &state->motion;
	bool only_wall_frozen =
		motion->mode == TC_MODE_FROZEN && tc_equal(state->settings.grace, TC_NEVER);

	timeline->rate[TC_WALL] = motion->mode == TC_MODE_RUNNING ? motion->rate : 0;
	timeline->rate[TC_MONO] = only_wall_frozen ? 1 : timeline->rate[TC_WALL];
	timeline->grace = state->settings.grace;
	timeline->hold_until =
		motion->mode == TC_MODE_AUTO ? tc_add(timeline->anchor, TC_GRACE_HOLD) : TC_ZERO;
	timeline->released = false;
}

enum type { TIME, NUMBER, PID, RATE, FLAG, MODE, COALESCING, TEXT };

#define FIELD(key, type, member)                               \
	{                                                      \
		key, type, offsetof(struct tc_state, member),  \
			sizeof(((struct tc_state *)0)->member) \
	}

static const struct field {
	const char *key;
	enum type type;
	size_t offset, size;
} fields[] = {
	FIELD("start", TIME, settings.at),
	FIELD("start_mode", MODE, settings.mode),
	FIELD("start_rate", RATE, settings.rate),
	FIELD("start_until", TIME, settings.until),
	FIELD("grace", TIME, settings.grace),
	FIELD("settle", TIME, settings.settle),
	FIELD("warn_after", TIME, settings.warn_after),
	FIELD("share", FLAG, settings.share),
	FIELD("file_times", FLAG, settings.file_times),
	FIELD("live_tls", FLAG, settings.live_tls),
	FIELD("settable", FLAG, settings.settable),
	FIELD("private", FLAG, settings.is_private),
	FIELD("mode", MODE, motion.mode),
	FIELD("rate", RATE, motion.rate),
	FIELD("until", TIME, motion.until),
	FIELD("created", NUMBER, created),
	FIELD("advances", NUMBER, advances),
	FIELD("stops", NUMBER, stops),
	FIELD("wakeups", NUMBER, wakeups),
	FIELD("boot_id", TEXT, boot_id),
	FIELD("command", PID, command),
	FIELD("command_since", TIME, command_since),
	FIELD("reply_wait", TIME, settings.reply_wait),
	FIELD("lag", TIME, settings.lag),
	FIELD("coalescing", COALESCING, settings.coalescing),
};

static json_t *encode(const struct field *field, const void *value)
{
	const tc_time *time = value;

	switch (field->type) {
	case TIME:
		return json_pack("[II]", (json_int_t)time->sec, (json_int_t)time->nsec);
	case NUMBER:
		return json_integer(*(const int64_t *)value);
	case PID:
		return json_integer(*(const pid_t *)value);
	case RATE:
		return json_real(*(const double *)value);
	case FLAG:
		return json_boolean(*(const bool *)value);
	case MODE:
		return json_string(tc_mode_name(*(const enum tc_mode *)value));
	case COALESCING:
		return json_string(tc_coalescing_format(*(const struct tc_coalescing *)value).text);
	default:
		return json_string(value);
	}
}

static bool decode_mode(const char *name, enum tc_mode *mode)
{
	for (size_t i = 0; name && i < TC_LENGTH(mode_names); i++) {
		*mode = (enum tc_mode)i;
		if (strcmp(name, mode_names[i]) == 0)
			return true;
	}
	return false;
}

static bool decode(const struct field *field, json_t *json, void *value)
{
	json_int_t sec = 0, nsec = -1;

	switch (field->type) {
	case TIME:
		json_unpack(json, "[II]", &sec, &nsec);
		*(tc_time *)value = (tc_time){ sec, nsec };
		return tc_sane(*(tc_time *)value);
	case NUMBER:
		*(int64_t *)value = json_integer_value(json);
		return json_is_integer(json);
	case PID:
		*(pid_t *)value = (pid_t)json_integer_value(json);
		return json_is_integer(json);
	case RATE:
		*(double *)value = json_number_value(json);
		return json_is_number(json) && json_number_value(json) >= 0;
	case FLAG:
		*(bool *)value = json_is_true(json);
		return json_is_boolean(json);
	case MODE:
		return decode_mode(json_string_value(json), value);
	case COALESCING:
		return json_is_string(json) && tc_coalescing_parse(json_string_value(json), value,
								   &(struct tc_problem){ 0 }) == 0;
	default:
		return json_is_string(json) &&
		       (size_t)snprintf(value, field->size, "%s", json_string_value(json)) <
			       field->size;
	}
}

/* Every kind gets a status, since the first release requires its own kind's. */
static void encode_leader(const struct tc_state *state, json_t *json)
{
	TC_EACH_LEADER_KIND(kind)
		json_object_set_new(json, kind->status_key, json_string(state->leader_status));
	if (state->settings.leader)
		json_object_set(json, state->settings.leader_kind->key, state->settings.leader);
}

static void decode_leader(json_t *json, struct tc_state *state)
{
	TC_EACH_LEADER_KIND(kind) {
		const char *status = json_string_value(json_object_get(json, kind->status_key));

		if (status)
			snprintf(state->leader_status, sizeof(state->leader_status), "%s", status);
		if (!state->settings.leader && json_is_object(json_object_get(json, kind->key))) {
			state->settings.leader_kind = kind;
			state->settings.leader = json_incref(json_object_get(json, kind->key));
		}
	}
}

static int write_draft(int dir, const char *text)
{
	size_t size = strlen(text);

	int fd = openat(dir, DRAFT, O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC, 0600);
	if (fd < 0)
		return -errno;

	ssize_t written = write(fd, text, size);
	int rc = written < 0 ? -errno : (size_t)written < size ? -ENOSPC : 0;
	close(fd);
	return rc;
}

int tc_state_save(int dir, const struct tc_state *state)
{
	json_t *json = json_pack("{s:i}", "version", TC_STATE_VERSION);

	/* In auto mode any program moves the clock, by sleeping. */
	if (state->motion.mode == TC_MODE_AUTO || state->settings.leader)
		unlinkat(dir, TC_OWNER_ONLY_FILE, 0);
	encode_leader(state, json);
	for (size_t i = 0; i < TC_LENGTH(fields); i++)
		json_object_set_new(json, fields[i].key,
				    encode(&fields[i], (const char *)state + fields[i].offset));

	char *text = json_dumps(json, 0);
	int rc = text ? write_draft(dir, text) : -ENOMEM;
	if (rc == 0 && renameat(dir, DRAFT, dir, TC_STATE_FILE) < 0)
		rc = -errno;
	free(text);
	json_decref(json);
	return rc;
}

int tc_state_load(int dir, struct tc_state *state)
{
	int fd = openat(dir, TC_STATE_FILE, O_RDONLY | O_NOFOLLOW | O_CLOEXEC);
	if (fd < 0)
		return -errno;

	FILE *file = fdopen(fd, "r");
	json_t *json = file ? json_loadf(file, 0, NULL) : NULL;
	if (file)
		fclose(file);

	json_int_t version = json_integer_value(json_object_get(json, "version"));
	int rc = version == TC_STATE_VERSION ? 0 : version > TC_STATE_VERSION ? -ENOTSUP : -EPROTO;
	*state = (struct tc_state){ 0 };
	/* A clock that was made before these settings existed goes on behaving as it did. */
	json_object_update_missing_new(json, json_pack("{s:[ii],s:[ii],s:s,s:b}", "reply_wait", 0,
						       0, "lag", 0, 0, "coalescing", "auto",
						       "settable", false));
	for (size_t i = 0; rc == 0 && i < TC_LENGTH(fields); i++)
		if (!decode(&fields[i], json_object_get(json, fields[i].key),
			    (char *)state + fields[i].offset))
			rc = -EPROTO;
	if (rc == 0)
		decode_leader(json, state);
	json_decref(json);
	return rc;
}
