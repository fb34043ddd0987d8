#include "daemon/serve/request.h"

#include <string.h>

#include "clock/buffer.h"
#include "text/moment.h"

#define MOVE_FIELDS " exact jump trace progress no_wait resolution length timeout "

static const struct {
	const char *name, *fields; /* each between spaces */
} ops[] = {
	[TC_OP_NOW] = { "now", "" },
	[TC_OP_STATUS] = { "status", " everywhere " },
	[TC_OP_JOIN] = { "join", "" },
	[TC_OP_ATTACH] = { "attach", " member " },
	[TC_OP_CANCEL] = { "cancel", "" },
	[TC_OP_ADVANCE] = { "advance", " by to next" MOVE_FIELDS },
	[TC_OP_SET] = { "set", " to" MOVE_FIELDS },
	[TC_OP_RESET] = { "reset", "" },
	[TC_OP_FREEZE] = { "freeze", "" },
	[TC_OP_RESUME] = { "resume", " rate auto until " },
	[TC_OP_WAIT] = { "wait", " sleepers timeout " },
	[TC_OP_WATCH] = { "watch", "" },
	[TC_OP_RECORD] = { "record", "" },
	[TC_OP_DELETE] = { "delete", "" },
	[TC_OP_ANNOTATE] = { "annotate", " status " },
	[TC_OP_SETTIME] = { "settime", " to " },
	[TC_OP_DROP] = { "drop", " host " },
	[TC_OP_LEAD] = { "lead", "" },
	[TC_OP_ANSWER] = { "answer", " ticket " },
	[TC_OP_FOLLOW] = { "follow", " to auto exact resolution length trace " },
	[TC_OP_STEP] = { "step", " to jump hold set stalled inside " },
	[TC_OP_UNFOLLOW] = { "unfollow", "" },
};

#define BAD(...) tc_problem_set(problem, TC_BAD_INPUT, __VA_ARGS__)

/* Before jansson sees it, which recurses. */
static bool nests_too_deep(const char *line, size_t length)
{
	bool in_string = false;
	int depth = 0;

	for (size_t i = 0; i < length && depth <= TC_NESTING_MAX; i++) {
		if (in_string && line[i] == '\\')
			i++;
		else if (line[i] == '"')
			in_string = !in_string;
		else if (!in_string)
			depth += (line[i] == '{' || line[i] == '[') -
				 (line[i] == '}' || line[i] == ']');
	}
	return depth > TC_NESTING_MAX;
}

/* Beside an op's own fields, a leader has one to mark its moves and one for its annotation. */
static void list_fields(enum tc_op op, struct tc_buffer *list)
{
	bool moves = op == TC_OP_ADVANCE || op == TC_OP_SET;

	tc_buffer_add(list, " op v id");
	tc_buffer_add(list, *ops[op].fields ? ops[op].fields : " ");
	if (!moves && op != TC_OP_ANNOTATE)
		return;
	TC_EACH_LEADER_KIND(kind) {
		if (moves && !kind->flag)
			continue;
		tc_buffer_add(list, moves ? kind->flag : kind->key);
		tc_buffer_add(list, " ");
	}
}

static int read_op(struct tc_request *request, struct tc_problem *problem)
{
	const char *name = json_string_value(json_object_get(request->json, "op")), *key;
	json_t *version = json_object_get(request->json, "v"), *value;
	size_t op = 0;

	if (version && json_integer_value(version) != TC_PROTOCOL_VERSION)
		return BAD(
			"this daemon speaks version %d of the protocol, and 'v' asks for another",
			TC_PROTOCOL_VERSION);
	if (!name)
		return BAD("a request is an object with an 'op', such as {\"op\":\"now\"}");
	while (op < TC_LENGTH(ops) && strcmp(ops[op].name, name) != 0)
		op++;
	if (op == TC_LENGTH(ops))
		return BAD("'%.64s' is not an op; try now, status, advance, set, wait or delete",
			   name);
	request->op = (enum tc_op)op;

	char fields[256];
	struct tc_buffer list = tc_buffer_in(fields, sizeof(fields));
	list_fields(request->op, &list);
	json_object_foreach(request->json, key, value) {
		char spaced[32];

		snprintf(spaced, sizeof(spaced), " %.20s ", key);
		if (strchr(key, ' ') || !strstr(fields, spaced))
			return BAD("'%.64s' is not a field of '%s', which takes:%.*s", key, name,
				   (int)strlen(fields) - 1, fields);
	}
	return 0;
}

/* A field that is null is as good as absent. */
static json_t *field(const struct tc_request *request, const char *key)
{
	json_t *value = json_object_get(request->json, key);

	return json_is_null(value) ? NULL : value;
}

static int read_flag(const struct tc_request *request, const char *key, bool *flag,
		     struct tc_problem *problem)
{
	json_t *value = field(request, key);

	*flag = json_is_true(value);
	return value && !json_is_boolean(value) ? BAD("'%s' must be true or false", key) : 0;
}

/* A number is seconds, and is spelt as the text parsers take it: after `mark`. */
static int read_text(const struct tc_request *request, const char *key, const char *mark,
		     char *text, size_t size, struct tc_problem *problem)
{
	json_t *value = field(request, key);
	int length;

	if (json_is_string(value))
		length = snprintf(text, size, "%s", json_string_value(value));
	else if (json_is_integer(value))
		length = snprintf(text, size, "%s%lld", mark, (long long)json_integer_value(value));
	else if (json_is_real(value))
		length = snprintf(text, size, "%s%.*f", mark, json_real_value(value) < 1e6 ? 9 : 6,
				  json_real_value(value));
	else
		return BAD("'%s' must be a string such as \"%s\", or a number of seconds", key,
			   *mark ? "2030-01-01" : "1h30m");
	return (size_t)length < size ? 0
				     : BAD("'%.32s...' is too long for a %s", text,
					   *mark ? "time; try 2030-01-01" : "duration; try 1h30m");
}

/* Leaves *span alone if the field is absent. */
static int read_span(const struct tc_request *request, const char *key, tc_time *span,
		     struct tc_problem *problem)
{
	char text[128];

	if (!field(request, key))
		return 0;
	return read_text(request, key, "", text, sizeof(text), problem) < 0
		       ? -1
		       : tc_span_parse(text, span, problem);
}

static int read_count(const struct tc_request *request, const char *key, int64_t *count,
		      struct tc_problem *problem)
{
	json_t *value = field(request, key);

	*count = json_integer_value(value);
	if (value && (!json_is_integer(value) || *count < 0 || *count > UINT32_MAX))
		return BAD("'%s' must be a whole number, such as 3", key);
	return 0;
}

static int read_coalescing(const struct tc_request *request, struct tc_advance_options *options,
			   struct tc_problem *problem)
{
	char text[128] = "exact";
	bool exact, has_resolution = field(request, "resolution");

	if (read_flag(request, "exact", &exact, problem) < 0)
		return -1;
	if (exact && has_resolution)
		return BAD("a resolution cannot go with exact; keep one");
	if (has_resolution && read_text(request, "resolution", "", text, sizeof(text), problem) < 0)
		return -1;
	options->overrules_coalescing = exact || has_resolution;
	return tc_coalescing_parse(text, &options->coalescing, problem);
}

static int read_options(struct tc_request *request, struct tc_problem *problem)
{
	struct tc_advance_options *options = &request->job.options;

	if (read_coalescing(request, options, problem) < 0 ||
	    read_flag(request, "jump", &options->jump, problem) < 0 ||
	    read_flag(request, "trace", &options->trace, problem) < 0 ||
	    read_flag(request, "progress", &options->progress, problem) < 0 ||
	    read_flag(request, "no_wait", &options->no_wait, problem) < 0 ||
	    read_span(request, "length", &options->length, problem) < 0)
		return -1;
	TC_EACH_LEADER_KIND(kind) {
		bool from_it = false;

		if (kind->flag && read_flag(request, kind->flag, &from_it, problem) < 0)
			return -1;
		if (from_it)
			request->leader_kind = kind;
	}
	return 0;
}

static int read_move(struct tc_request *request, tc_time now, struct tc_problem *problem)
{
	struct tc_job *job = &request->job;
	bool by = field(request, "by"), to = field(request, "to"), next;
	char text[128];
	tc_time target;

	if (read_options(request, problem) < 0 || read_flag(request, "next", &next, problem) < 0)
		return -1;
	if (by + to + next != 1)
		return BAD(request->op == TC_OP_SET
				   ? "'set' needs 'to'"
				   : "'advance' needs one of 'by', 'to' and 'next'");
	if (next) {
		job->kind = TC_JOB_ADVANCE_NEXT;
		return 0;
	}
	if (by) {
		job->kind = TC_JOB_ADVANCE_BY;
		return read_text(request, "by", "", text, sizeof(text), problem) < 0
			       ? -1
			       : tc_duration_parse(text, &job->by, problem);
	}
	job->kind = request->op == TC_OP_SET ? TC_JOB_SET : TC_JOB_ADVANCE_TO;
	return read_text(request, "to", "@", job->to, sizeof(job->to), problem) < 0
		       ? -1
		       : tc_moment_parse(job->to, now, &target, problem);
}

static int read_wall(struct tc_request *request, tc_time now, struct tc_problem *problem)
{
	char text[128];

	return read_text(request, "to", "@", text, sizeof(text), problem) < 0
		       ? -1
		       : tc_moment_parse(text, now, &request->wall, problem);
}

/* For `follow` too. */
static int read_step(struct tc_request *request, tc_time now, struct tc_problem *problem)
{
	struct tc_step *step = &request->step;

	request->wall = TC_NEVER;
	if (field(request, "to") && read_wall(request, now, problem) < 0)
		return -1;
	step->to = request->wall;
	step->inside = field(request, "inside");
	if (read_options(request, problem) < 0 ||
	    read_flag(request, "auto", &request->job.options.open_ended, problem) < 0 ||
	    read_flag(request, "hold", &step->hold, problem) < 0 ||
	    read_flag(request, "set", &step->set, problem) < 0)
		return -1;
	step->jump = request->job.options.jump;
	return read_flag(request, "stalled", &step->stalled, problem);
}

static int read_motion(struct tc_request *request, tc_time now, struct tc_problem *problem)
{
	struct tc_motion *motion = &request->job.motion;
	json_t *rate = field(request, "rate");
	char text[128];
	bool is_auto;

	request->job.kind = TC_JOB_CHANGE_MODE;
	*motion =
		(struct tc_motion){ TC_MODE_FROZEN, rate ? json_number_value(rate) : 1, TC_NEVER };
	if (request->op == TC_OP_FREEZE)
		return 0;
	if (read_flag(request, "auto", &is_auto, problem) < 0)
		return -1;
	motion->mode = is_auto ? TC_MODE_AUTO : TC_MODE_RUNNING;
	if (motion->rate < TC_RATE_MIN || motion->rate > TC_RATE_MAX)
		return BAD("'rate' must be a number from %g to %g, such as 60", TC_RATE_MIN,
			   TC_RATE_MAX);
	if (is_auto ? rate != NULL : field(request, "until") != NULL)
		return BAD("'rate' is for a running clock, and 'until' for one with 'auto'");
	if (!field(request, "until"))
		return 0;
	if (read_text(request, "until", "@", text, sizeof(text), problem) < 0 ||
	    tc_moment_parse(text, now, &motion->until, problem) < 0)
		return -1;
	if (tc_before(motion->until, now))
		return BAD("'%s' is before the clock's %s; try a later time, such as +1h", text,
			   tc_moment_format(now).text);
	return 0;
}

static int read_annotation(struct tc_request *request, struct tc_problem *problem)
{
	json_t *status = field(request, "status");

	TC_EACH_LEADER_KIND(kind) {
		if (!field(request, kind->key))
			continue;
		request->leader_kind = kind;
		request->annotation = field(request, kind->key);
		if (!json_is_object(request->annotation))
			return BAD("'%s' must be an object", kind->key);
	}
	request->status = json_string_value(status);
	if (status && (!request->status || (strcmp(request->status, "ready") != 0 &&
					    strcmp(request->status, "advancing") != 0 &&
					    strcmp(request->status, "internal_failure") != 0)))
		return BAD("'status' must be ready, advancing or internal_failure");
	return 0;
}

int tc_job_target(const struct tc_job *job, tc_time now, tc_time *target,
		  struct tc_problem *problem)
{
	*target = TC_NEVER;
	if (job->kind == TC_JOB_ADVANCE_BY)
		return tc_duration_add(now, job->by, target, problem);
	if (job->kind != TC_JOB_ADVANCE_TO && job->kind != TC_JOB_SET)
		return 0;
	if (tc_moment_parse(job->to, now, target, problem) < 0)
		return -1;
	if (job->kind == TC_JOB_SET || !tc_before(*target, now))
		return 0;
	return BAD(
		"'%s' is before the clock's %s, and an advance only goes forward; try 'tcctl set "
		"%s'",
		job->to, tc_moment_format(now).text, tc_moment_format(*target).text);
}

int tc_request_parse(const char *line, size_t length, tc_time now, struct tc_request *request,
		     struct tc_problem *problem)
{
	json_error_t error;
	int64_t member;

	*request = (struct tc_request){ .job = { .kind = TC_JOB_RESET,
						 .options.timeout = tc_seconds(60) } };
	if (nests_too_deep(line, length))
		return BAD("a request may nest at most %d deep", TC_NESTING_MAX);
	request->json = json_loadb(line, length, JSON_REJECT_DUPLICATES, &error);
	if (!request->json)
		return BAD("the request is not a JSON object (%s); try {\"op\":\"now\"}",
			   error.text);

	if (read_op(request, problem) < 0 ||
	    read_span(request, "timeout", &request->job.options.timeout, problem) < 0 ||
	    read_count(request, "sleepers", &request->sleepers, problem) < 0 ||
	    read_count(request, "ticket", &request->ticket, problem) < 0 ||
	    read_flag(request, "everywhere", &request->everywhere, problem) < 0 ||
	    read_count(request, "member", &member, problem) < 0)
		return -1;
	request->member = (uint32_t)member;

	if (request->op == TC_OP_ADVANCE || request->op == TC_OP_SET)
		return read_move(request, now, problem);
	if (request->op == TC_OP_FOLLOW || request->op == TC_OP_STEP)
		return read_step(request, now, problem);
	if (request->op == TC_OP_DROP && !json_is_string(field(request, "host")))
		return BAD("'drop' needs 'host', the name of a member");
	if (request->op == TC_OP_SETTIME)
		return read_wall(request, now, problem);
	if (request->op == TC_OP_FREEZE || request->op == TC_OP_RESUME)
		return read_motion(request, now, problem);
	return request->op == TC_OP_ANNOTATE ? read_annotation(request, problem) : 0;
}
