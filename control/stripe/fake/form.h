/* form.h - form-encoded parameters, nested as Stripe nests them. No state, no I/O. */
#ifndef TC_STRIPE_FORM_H
#define TC_STRIPE_FORM_H

#include <jansson.h>

#include "text/problem.h"

#define TC_FORM_MAX_FIELDS 1000
#define TC_FORM_MAX_DEPTH 8

/* "a=1&b[0][c]=2&d[]=3" gives {"a":"1","b":{"0":{"c":"2"}},"d":{"0":"3"}}: a list is an object
 * with numbers for keys, and every leaf a string. Of two values for one name the last counts.
 * Returns NULL with a problem for a bad escape, a NUL, invalid UTF-8, or past a limit. */
json_t *tc_form_parse(const char *text, size_t size, struct tc_problem *problem);

#endif
