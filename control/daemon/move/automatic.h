/* automatic.h - auto mode: whenever all is idle, the clock goes to the next deadline. */
#ifndef TC_AUTOMATIC_H
#define TC_AUTOMATIC_H

#include "daemon/move/pace.h"

/* Auto mode has no client to report to, so it tells these instead, before the programs notice. */
struct tc_automatic_hooks {
	tc_wake_fn *on_wake;
	void (*on_unanswered)(void *context, json_t *list); /* of replies.h; takes the reference */
	void *context;
};

struct tc_automatic {
	struct tc_stepper *stepper;
	struct tc_automatic_hooks hooks;
	struct tc_pace pace;
	bool stepping, is_busy;
	tc_time last_change, last_probe, last_quiet; /* real */
};

/* Does what can be done now, if the clock is in auto mode. Returns how long to leave it. */
tc_time tc_automatic_step(struct tc_automatic *automatic);

/* Before anything else moves the clock or changes its mode. */
void tc_automatic_suspend(struct tc_automatic *automatic);

/* Whether the clock is in auto mode and has not reached its end. */
bool tc_automatic_moves(const struct tc_automatic *automatic);

/* The real instant since which auto mode has not found all idle, or TC_NEVER. */
tc_time tc_automatic_busy_since(const struct tc_automatic *automatic);

#endif
