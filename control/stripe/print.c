#include "stripe/print.h"

#include <stdlib.h>
#include <string.h>

#include "text/moment.h"
#include "text/printable.h"

#define ROW "%-30s  %-9s  %-20s  %-20s  %s\n"

struct cell {
	char text[2048];
};

void tc_stripe_print_json(json_t *value)
{
	json_dumpf(value, stdout, JSON_INDENT(2) | JSON_ENSURE_ASCII);
	putchar('\n');
}

static struct cell cell_of(const char *text)
{
	struct cell cell;

	tc_printable(text, cell.text, sizeof(cell.text));
	return cell;
}

static struct cell field_of(json_t *clock, const char *key)
{
	json_t *value = json_object_get(clock, key);
	tc_time wall = tc_seconds(json_integer_value(value));
	bool is_time = strcmp(key, "frozen_time") == 0 || strcmp(key, "created") == 0 ||
		       strcmp(key, "deletes_after") == 0;

	if (!value || json_is_null(value))
		return cell_of("-");
	if (json_is_string(value))
		return cell_of(json_string_value(value));
	if (is_time && json_is_integer(value) && tc_in_calendar(wall))
		return cell_of(tc_moment_format(wall).text);

	char *text = json_dumps(value, JSON_ENCODE_ANY);
	struct cell cell = cell_of(text ? text : "");
	free(text);
	return cell;
}

void tc_stripe_print_clock(json_t *clock)
{
	for (void *at = json_object_iter(clock); at; at = json_object_iter_next(clock, at)) {
		const char *key = json_object_iter_key(at);

		printf("%-15s %s\n", cell_of(key).text, field_of(clock, key).text);
	}
}

void tc_stripe_print_table(json_t *clocks)
{
	json_t *clock;
	size_t i;

	if (json_array_size(clocks) > 0)
		printf(ROW, "ID", "STATUS", "FROZEN AT", "CREATED", "NAME");
	json_array_foreach(clocks, i, clock)
		printf(ROW, field_of(clock, "id").text, field_of(clock, "status").text,
		       field_of(clock, "frozen_time").text, field_of(clock, "created").text,
		       field_of(clock, "name").text);
}
