/* settings.h - what a clock is created with. */
#ifndef TC_SETTINGS_H
#define TC_SETTINGS_H

#include <jansson.h>

#include "clock/profile.h"
#include "protocol/protocol.h"
#include "text/coalescing.h"
#include "text/rate.h"

enum tc_mode { TC_MODE_FROZEN, TC_MODE_RUNNING, TC_MODE_AUTO };

struct tc_settings {
	tc_time at; /* wall time */
	enum tc_mode mode;
	double rate;	    /* while running */
	tc_time until;	    /* the wall time at which auto mode stops, or TC_NEVER */
	tc_time grace;	    /* TC_NEVER is "all" */
	tc_time settle;	    /* real time */
	tc_time warn_after; /* real time; zero is off */
	tc_time reply_wait; /* real time; zero is off */
	tc_time lag;
	struct tc_coalescing coalescing;
	const struct tc_profiles *profiles; /* only while the clock is being created; or NULL */
	bool share, file_times, live_tls, settable;
	/* The clock is released when the process that creates it exits, exec notwithstanding, and
	 * removed once the descendants of that process are gone too. */
	bool is_private;
	const struct tc_leader_kind *leader_kind; /* if there is a leader */
	json_t *leader; /* the object that it keeps in the status, or NULL if there is none */
};

/* All but `at`. */
#define TC_DEFAULT_SETTINGS                             \
	((struct tc_settings){ .rate = 1,               \
			       .until = TC_NEVER,       \
			       .grace = { 1, 0 },       \
			       .warn_after = { 10, 0 }, \
			       .reply_wait = { 5, 0 } })

#endif
