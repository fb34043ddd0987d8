/* zone_rule.h - a zone as POSIX spells it: "CET-1CEST,M3.5.0,M10.5.0/3". Safe anywhere. */
#ifndef TC_ZONE_RULE_H
#define TC_ZONE_RULE_H

#include <stdbool.h>
#include <stdint.h>

/* How many seconds its clocks are ahead of UTC at a Unix time. What is no rule is UTC, as in libc.
 */
int64_t tc_zone_rule_offset(const char *rule, int64_t when);

/* Whether it has that offset, under that abbreviation. */
bool tc_zone_rule_calls_it(const char *rule, int64_t offset, const char *name);

#endif
