/* libconfig 1.5 wraps an integer that lacks an L, drops whatever follows a quote or comment that
 * is never closed, joins two strings of a list if the comma is missing, and on @include reads any
 * file, or exits. So it gets a copy that has been gone through token by token. */
#include "text/config_syntax.h"

#include <stdlib.h>
#include <string.h>

#include "text/scan.h"
#include "text/text_file.h"

static const char word_characters[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
				      "0123456789_*+-.";

static size_t string_length(const char *at)
{
	for (size_t i = 1; at[i] && at[i] != '\n'; i++) {
		if (at[i] == '"')
			return i + 1;
		if (at[i] == '\\' && at[i + 1])
			i++;
	}
	return 0;
}

/* Returns 0 for a string or comment with no end. */
static size_t token_length(const char *at)
{
	if (*at == '"')
		return string_length(at);
	if (*at == '#' || strncmp(at, "//", 2) == 0)
		return strcspn(at, "\n");
	if (strncmp(at, "/*", 2) == 0) {
		const char *end = strstr(at + 2, "*/");
		return end ? (size_t)(end + 2 - at) : 0;
	}

	size_t word = strspn(at, word_characters);
	return word ? word : 1;
}

static bool is_short_integer(const char *token, size_t length)
{
	const char *at = token;

	if (strncmp(at, "0x", 2) == 0 || strncmp(at, "0X", 2) == 0)
		return 2 + strspn(at + 2, "0123456789abcdefABCDEF") == length;
	tc_scan_char(&at, "+-");
	return tc_scan_is_digit(*at) && at + tc_scan_count_digits(at) == token + length;
}

/* Such as 30d or 2030-01-01, which libconfig would cut into several tokens. */
static bool needs_quotes(const char *token, size_t length)
{
	char *end;

	if (!tc_scan_is_digit(token[*token == '+' || *token == '-']))
		return false;
	(void)strtod(token, &end);
	return end + strspn(end, "L") != token + length;
}

static const char *fault_of(const char *token, size_t length)
{
	if (!length)
		return *token == '"' ? "this string has no closing quote on its line"
				     : "this comment has no closing */";
	if (strncmp(token, "@include", 8) == 0)
		return "@include is not supported; put the settings in this file";
	if (needs_quotes(token, length))
		return "a time or a duration needs quotes, as in at = \"2030-01-01\";";
	return NULL;
}

struct list {
	bool is_open;
	char previous; /* how the last token began */
	char *comma;   /* in the copy, if that was one */
};

/* Blanks out the commas that part nothing. `copy` is the token's. Returns what is wrong, or NULL.
 */
static const char *follow_list(struct list *list, char *copy)
{
	const char first = *copy;

	if (first == '#' || first == '/')
		return NULL;
	if (list->is_open && first == '"' && list->previous == '"')
		return "a comma is missing between two strings of this list";
	if (list->is_open && first == ',' && strchr("[(,", list->previous)) {
		*copy = ' ';
		return NULL;
	}
	if (list->is_open && strchr("])", first) && list->comma)
		*list->comma = ' ';
	if (strchr("[]()", first))
		list->is_open = first == '[' || first == '(';
	list->previous = first;
	list->comma = first == ',' ? copy : NULL;
	return NULL;
}

/* `out` has room for twice the text, and two bytes more. */
static int make_safe(const char *path, const char *at, char *out, struct tc_problem *problem)
{
	struct list list = { 0 };
	int line = 1;

	while (*at) {
		const char *token = at;

		if (tc_scan_space(&at)) {
			for (; token < at; token++) {
				*out++ = *token == '\n' ? '\n' : ' ';
				line += *token == '\n';
			}
			continue;
		}

		size_t length = token_length(token);
		const char *fault = fault_of(token, length);
		memcpy(out, token, length);
		if (fault || (fault = follow_list(&list, out)))
			return tc_problem_set(problem, TC_BAD_INPUT, "%s:%d: %s", path, line,
					      fault);
		for (out += length; at < token + length; at++)
			line += *at == '\n';
		if (is_short_integer(token, length))
			*out++ = 'L';
	}
	/* A comment on the last line needs an end too. */
	memcpy(out, "\n", 2);
	return 0;
}

static int parse(const char *path, const char *text, config_t *tree, struct tc_problem *problem)
{
	if (config_read_string(tree, text))
		return 0;

	/* The line is not quoted, since it may hold a secret. */
	const char *error = config_error_text(tree);
	return tc_problem_set(problem, TC_BAD_INPUT, "%s:%d: %s%s", path, config_error_line(tree),
			      error,
			      strcmp(error, "syntax error") == 0
				      ? "; a setting looks like at = \"2030-01-01\"; with plain "
					"double quotes, and a name in ASCII"
				      : "");
}

int tc_config_syntax_parse(const char *path, const char *text, config_t *tree,
			   struct tc_problem *problem)
{
	char *safe = malloc(2 * strlen(text) + 2);
	int rc = safe ? make_safe(path, text, safe, problem)
		      : tc_problem_set(problem, TC_FAILED, "out of memory");
	if (rc == 0)
		rc = parse(path, safe, tree, problem);
	free(safe);
	return rc;
}

int tc_config_syntax_read(const char *path, config_t *tree, struct tc_problem *problem)
{
	char *text = tc_text_file_read(path, TC_CONFIG_MOST_BYTES, problem);
	int rc = text ? tc_config_syntax_parse(path, text, tree, problem) : -1;

	free(text);
	return rc;
}
