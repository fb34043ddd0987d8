/* show.h - prints results and errors, for people or as JSON. */
#ifndef TC_SHOW_H
#define TC_SHOW_H

#include <jansson.h>

#include "command/command.h"

/* Returned by value, so that it can be used in an argument list. */
struct tc_shown {
	char text[2048];
};

/* Any value, or an object's field, as text that is safe on a terminal. Nothing is "-". */
struct tc_shown tc_shown_value(json_t *value);
struct tc_shown tc_shown(json_t *object, const char *key);

/* "frozen", "running at rate 60" or "auto until ...". */
struct tc_shown tc_shown_mode(json_t *clock);

/* " on host-a" if it has a `host`, else nothing. */
struct tc_shown tc_shown_host(json_t *who);

/* "sleep (pid 12)", and its host. */
struct tc_shown tc_shown_process(json_t *who);

/* "1 stop" or "3 stops". */
struct tc_shown tc_shown_count(json_int_t count, const char *noun);

/* How long it is from one time in a reply to another, or "-". */
struct tc_shown tc_shown_interval(json_t *from, json_t *to);

/* If --json is given, prints the value on one line, in ASCII, which no terminal acts on. Returns
 * whether it did. */
bool tc_show_json(const struct tc_invocation *inv, json_t *value);

/* The clock as JSON if --json is given, else in one line. */
void tc_show_clock(const struct tc_invocation *inv, json_t *clock);

/* A line of progress on standard error, in place of any progress bar that tcctl has drawn. */
__attribute__((format(printf, 1, 2))) void tc_show_message(const char *format, ...);

/* On standard error, after whatever is waiting on standard output. */
void tc_show_problem(const struct tc_problem *problem);

/* Keeps what is known of a failure beside its problem, for the next function. Takes the reference
 * of an object, whose "kind" may be finer than the problem's outcome. */
void tc_show_note_failure(json_t *facts);

/* The problem that ends a command: on standard error, and with --json as the result too, unless
 * one has been printed. */
void tc_show_failure(const struct tc_invocation *inv);

/* Returns 0, or -1 with a problem if any output has been lost. */
int tc_show_flush(struct tc_problem *problem);

#endif
