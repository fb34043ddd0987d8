/* tc-faketime - faketime's command line. It sets FAKETIME and becomes the program; the library does
 * the rest, and also judges the value of -f. */
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/date_program.h"
#include "cli/shared_steps.h"
#include "cli/wrapper.h"
#include "clock/faketime_run.h"
#include "clock/real_time.h"
#include "clock/sys.h"

TC_STAY_ON_REAL_TIME;

#define NAME program_invocation_short_name

enum switch_id {
	VALUE,
	REAL_MONOTONIC,
	DATE_PROGRAM,
	PID,
	THREADS,
	NO_SHM,
	VERSION,
	HELP,
	SWITCHES
};

static const struct {
	const char *names[3], *argument, *summary;
} switches[SWITCHES] = {
	[VALUE] = { { "-f" }, NULL, "TIMESTAMP is a FAKETIME value, as below" },
	[REAL_MONOTONIC] = { { "--exclude-monotonic" }, NULL, "Leave the monotonic clocks real" },
	[DATE_PROGRAM] = { { "--date-prog" }, "PROG", "Use PROG in place of date" },
	[PID] = { { "-p" }, "PID", "Not supported; gives a warning" },
	[THREADS] = { { "-m" }, NULL, "Accepted; threads always work" },
	[NO_SHM] = { { "--disable-shm" }, NULL, "Let each program count its own steps" },
	[VERSION] = { { "--version", "-v" }, NULL, "Print the version" },
	[HELP] = { { "--help", "-h", "-?" }, NULL, "Print this" },
};

struct command {
	const char *given[SWITCHES]; /* a switch's argument, else its name; NULL if not given */
	const char *timestamp;
	char **program;
};

static void print_help(void)
{
	printf("Usage: %s [SWITCHES] TIMESTAMP PROGRAM [ARGUMENTS]\n\n"
	       "Runs PROGRAM with its clock running on from TIMESTAMP, which is anything that\n"
	       "'date -d' takes: '2030-01-31 12:00', 'last Friday 5 pm', '+14 days'.\n\n",
	       NAME);
	for (size_t i = 0; i < SWITCHES; i++)
		printf("  %s %-*s %s\n", switches[i].names[0],
		       20 - (int)strlen(switches[i].names[0]),
		       switches[i].argument ? switches[i].argument : "", switches[i].summary);
	puts("\nValues for -f:\n"
	     "  '2030-01-31 12:00:00'   Frozen at that local time\n"
	     "  '@2030-01-31 12:00:00'  Running from there, anew in each program\n"
	     "  +14d, -90m, +1h30m      An offset from real time\n"
	     "  '+14d x10'              Any of those at ten times the speed\n"
	     "  '+14d i0.5'             Any of those, moving half a second at each read");
}

/* Scripts ask faketime for its version to learn which settings it has. */
static void print_version(void)
{
	if (strcmp(NAME, "faketime") == 0)
		puts("faketime: Version 0.9.10\nThis is tc-faketime (testclock) " TC_VERSION
		     ", which stands in for that version.");
	else
		puts("tc-faketime (testclock) " TC_VERSION);
}

static enum switch_id find_switch(const char *word)
{
	for (enum switch_id id = 0; id < SWITCHES; id++)
		for (size_t i = 0; i < TC_LENGTH(switches[id].names) && switches[id].names[i]; i++)
			if (strcmp(word, switches[id].names[i]) == 0)
				return id;
	return SWITCHES;
}

/* The first word that is no switch is the timestamp, so that "-1 day" can be one. */
static int parse(char **words, struct command *command, struct tc_problem *problem)
{
	for (enum switch_id id; *words && (id = find_switch(*words)) != SWITCHES; words++) {
		if (switches[id].argument && !*++words)
			return tc_problem_set(problem, TC_FAILED, "%s needs %s after it", words[-1],
					      switches[id].argument);
		command->given[id] = *words;
	}
	if (command->given[HELP] || command->given[VERSION])
		return 0;
	if (*words && strncmp(*words, "--", 2) == 0)
		return tc_problem_set(problem, TC_FAILED,
				      "'%.300s' is not a switch; see '%s --help'", *words, NAME);
	if (!*words || !words[1])
		return tc_problem_set(problem, TC_FAILED,
				      "a timestamp and a program are needed; try \"%s '+14 days' "
				      "date\", or see '%s --help' for the usage",
				      NAME, NAME);
	command->timestamp = words[0];
	command->program = words + 1;
	return 0;
}

/* Not through clock_gettime(), which libfaketime may have taken over. */
static tc_time kernel_time(void)
{
	tc_time now = TC_ZERO;

	tc_sys(TC_SYS_64(clock_gettime), CLOCK_REALTIME, &now);
	return now;
}

/* As an offset, the time runs on through all children, whatever their zones. */
static int set_offset(const struct command *command, struct tc_problem *problem)
{
	const char *date = command->given[DATE_PROGRAM] ? command->given[DATE_PROGRAM] : "date";
	/* From before date runs, so that no reading comes out just short of the timestamp. */
	tc_time now = tc_sub(kernel_time(), TC_HEAD_START), when;
	char value[48];

	if (tc_date_program_resolve(date, command->timestamp, &when, problem) < 0)
		return -1;

	bool back = tc_before(when, now);
	tc_time offset = back ? tc_sub(now, when) : tc_sub(when, now);
	snprintf(value, sizeof(value), "%c%" PRId64 ".%09" PRId64, back ? '-' : '+', offset.sec,
		 offset.nsec);
	setenv("FAKETIME", value, 1);
	return 0;
}

static void share_steps(const struct command *command)
{
	const char *disabled = getenv("FAKETIME_DISABLE_SHM");

	if (command->given[NO_SHM] || (disabled && strcmp(disabled, "1") == 0))
		return;

	int rc = tc_shared_steps_offer(command->timestamp, kernel_time());
	if (rc < 0)
		fprintf(stderr, "%s: warning: each program counts its own steps: %s\n", NAME,
			strerror(-rc));
}

static int set_time(const struct command *command, struct tc_problem *problem)
{
	if (!command->given[VALUE])
		return set_offset(command, problem);
	if (!*command->timestamp)
		return tc_problem_set(problem, TC_FAILED,
				      "the value after -f is empty; try +14d, or +0 for real time");
	setenv("FAKETIME", command->timestamp, 1);
	return 0;
}

static int run(const struct command *command, struct tc_problem *problem)
{
	struct tc_wrapped wrapped;

	if (set_time(command, problem) < 0 ||
	    tc_wrapper_prepare(NAME, true, command->program, &wrapped, problem) < 0)
		return -1;
	if (command->given[PID])
		fprintf(stderr,
			"%s: warning: -p (FAKETIME_FAKEPID) is not supported, and is ignored\n",
			NAME);
	if (command->given[REAL_MONOTONIC])
		setenv("FAKETIME_DONT_FAKE_MONOTONIC", "1", 1);
	/* The innermost wrapper wins: leave any clock or timeline that this one was started on. */
	unsetenv("TESTCLOCK");
	unsetenv("FAKETIME_TESTCLOCK");
	unsetenv(TC_STEPS_VARIABLE);
	if (command->given[VALUE])
		share_steps(command);
	return tc_wrapper_exec(&wrapped, problem);
}

int main(int argc, char **argv)
{
	struct command command = { 0 };
	struct tc_problem problem;

	if (parse(argv + (argc > 0), &command, &problem) < 0 ||
	    (command.program && run(&command, &problem) < 0)) {
		fprintf(stderr, "%s: %s\n", NAME, problem.text);
		return (int)problem.outcome;
	}
	if (command.given[HELP])
		print_help();
	else
		print_version();
	return fflush(stdout) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
