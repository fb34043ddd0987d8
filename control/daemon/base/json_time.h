/* json_time.h - times and spans as the protocol spells them. */
#ifndef TC_JSON_TIME_H
#define TC_JSON_TIME_H

#include <jansson.h>

#include "clock/instant.h"

json_t *tc_json_time(tc_time wall); /* null if it is outside the calendar */
json_t *tc_json_span(tc_time span); /* "all" for TC_NEVER */

#endif
