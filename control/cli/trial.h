/* trial.h - the doctor's experiment: a real clock, and a real program that reads it and sleeps. */
#ifndef TC_TRIAL_H
#define TC_TRIAL_H

#include <sys/types.h>

#include "cli/session.h"
#include "clock/place.h"

struct tc_trial {
	char name[TC_NAME_MAX + 1];
	struct tc_session session;
	pid_t child;
	int output; /* the child's */
};

/* The steps, in order, on a zeroed trial. Each returns 0, or -1 with a problem. */
int tc_trial_create(struct tc_trial *trial, struct tc_call *call);
int tc_trial_read(struct tc_trial *trial, const char *library, struct tc_problem *problem);
int tc_trial_wake(struct tc_trial *trial, struct tc_problem *problem);

/* Clears away what any of them made. */
void tc_trial_end(struct tc_trial *trial);

#endif
