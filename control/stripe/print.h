/* print.h - Stripe's objects on stdout, with nothing in them that could act on a terminal. */
#ifndef TC_STRIPE_PRINT_H
#define TC_STRIPE_PRINT_H

#include <jansson.h>

void tc_stripe_print_json(json_t *value);

/* A line a field, known or not. */
void tc_stripe_print_clock(json_t *clock);

/* A line a clock, under a heading. */
void tc_stripe_print_table(json_t *clocks);

#endif
