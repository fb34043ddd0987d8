/* costs.h - the `costs` of a move that is made of several. */
#ifndef TC_COSTS_H
#define TC_COSTS_H

#include <jansson.h>

/* Adds those of one part to those of the whole, which stay in order and within their limit. */
void tc_costs_add(json_t *costs, json_t *more);

#endif
