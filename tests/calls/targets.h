/* targets.h - the builds of the library and the probe that the tests of calls run on. */
#ifndef TC_TARGETS_H
#define TC_TARGETS_H

#include "support/harness.h"

enum target { HOST, MUSL, TIME32, TIME64, STATIC, STATIC_MUSL, TARGETS, AARCH64 = TARGETS };

/* Skips the test unless the target was built. Then, in a command line, $NATIVE is the probe by
 * itself and $PROBE is the probe on the clock named "default". */
void use_target(enum target target);
/* The same, for a test that needs no signals, timers or exec, which an emulator gets wrong. */
void use_target_or_emulator(enum target target);

/* Creates that clock at 2030-01-01, unless the options say another time. */
void create_clock(const char *options);

/* Registers a test that runs on each target, as _i; or on each with each row of a table. */
#define add_target_test(tests, test) tcase_add_loop_test(tests, test, 0, TARGETS)
#define add_crossed_test(tests, test, table) \
	tcase_add_loop_test(tests, test, 0, TARGETS *TC_LENGTH(table))
#define CROSSED_ROW(table) (use_target(_i / TC_LENGTH(table)), &(table)[_i % TC_LENGTH(table)])

#endif
