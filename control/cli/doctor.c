/* doctor.c - checks the install, and whether a command can follow a clock. */
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/environment.h"
#include "cli/inspect.h"
#include "cli/profiles.h"
#include "cli/program.h"
#include "cli/self_test.h"
#include "command/shorthand.h"
#include "command/show.h"
#include "text/printable.h"

struct report {
	struct tc_invocation *inv;
	json_t *checks, *profiles;
	int failures;
};

/* Notes a step's result: `good` if it returned 0, else a problem in `inv`. Returns whether it did.
 */
static bool record(struct report *report, const char *name, int rc, const char *good)
{
	json_t *check = json_pack("{s:s,s:b,s:o}", "name", name, "ok", rc == 0, "detail",
				  tc_json_text(rc == 0 ? good : report->inv->problem.text));

	if (!tc_given(report->inv, TC_OPT_JSON)) {
		printf("%-4s  %-7s  %s\n", rc == 0 ? "ok" : "FAIL", name,
		       tc_shown(check, "detail").text);
		fflush(stdout);
	}
	json_array_append_new(report->checks, check);
	report->failures += rc != 0;
	return rc == 0;
}

static void check_config(struct report *report)
{
	struct tc_invocation *inv = report->inv;
	int rc = tc_load_config(inv);

	record(report, "config", rc,
	       *inv->config->path ? inv->config->path : "no file, so the defaults apply");
}

static void check_install(struct report *report)
{
	struct tc_problem *problem = &report->inv->problem;
	struct tc_self_test test = { 0 };
	char library[PATH_MAX], root[PATH_MAX];

	tc_place_root(root);
	int rc = tc_environment_find_library(tc_environment_takes_musl(TC_SHELL), library, problem);
	bool has_library = record(report, "library", rc, library);
	bool has_clock = record(report, "clocks", tc_self_test_create(&test, report->inv), root);
	if (has_library && has_clock &&
	    record(report, "read", tc_self_test_read(&test, library, problem),
		   "a preloaded program reads the clock"))
		record(report, "sleep", tc_self_test_wake(&test, problem),
		       "an advance wakes it at its deadline");
	tc_self_test_clean_up(&test);
}

static void check_system_clock(struct report *report)
{
	const struct tc_system_clock *system = tc_environment_system_clock();
	const char *cause = system->fault;
	char good[PATH_MAX + 256];

	if (!cause && !system->name)
		return;
	if (!cause && !(cause = tc_system_clock_distrust(system, geteuid()))) {
		const char *limit = tc_system_clock_distrust_for_setuid(system);

		snprintf(good, sizeof(good), TC_SYSTEM_CLOCK_FILE " names %s%s%s", system->path,
			 limit ? ", but not for setuid programs: " : "", limit ? limit : "");
	}
	record(report, "system",
	       cause ? tc_problem_set(&report->inv->problem, TC_FAILED, "%s: %s",
				      system->name ? system->path : TC_SYSTEM_CLOCK_FILE, cause)
		     : 0,
	       good);
	tc_adopt_system_clock(report->inv);
}

/* The loader prints why it could not be, if so. */
static int check_patching(const char *command, const char *binary, struct tc_problem *problem)
{
	char loader[PATH_MAX], cause[256] = "";
	int ends[2], status = 1;

	if (tc_environment_find_loader(loader) && pipe2(ends, O_CLOEXEC) == 0) {
		pid_t pid = fork();

		if (pid == 0) {
			dup2(ends[1], STDOUT_FILENO);
			execle(loader, loader, binary, (char *)NULL, (char *[]){ NULL });
			_exit(EXIT_FAILURE);
		}
		close(ends[1]);
		if (read(ends[0], cause, sizeof(cause) - 1) > 0)
			cause[strcspn(cause, "\n")] = '\0';
		close(ends[0]);
		waitpid(pid, &status, 0);
	}
	return status == 0
		       ? 0
		       : tc_problem_set(
				 problem, TC_FAILED, "'%.300s' sees real time: %.400s %s", command,
				 binary,
				 *cause ? cause
					: "cannot be checked, as testclock's loader does not run");
}

static int inspect_program(struct tc_invocation *inv, struct tc_inspection *inspection)
{
	const char *command = inv->program[0];
	char path[PATH_MAX];

	tc_environment_keep_real(tc_config_real_programs(inv->config));
	if (tc_program_find(command, getenv("PATH"), path, &inv->problem) < 0)
		return -1;
	tc_inspect(path, inv->program, inspection);
	if (inspection->obstacle)
		return tc_inspect_explain(command, inspection, &inv->problem);
	if (inspection->left_real)
		return tc_problem_set(
			&inv->problem, TC_FAILED,
			"'%s' is left on real time, as TESTCLOCK_REAL or the config file asks",
			command);
	if (inspection->way && check_patching(command, inspection->binary, &inv->problem) < 0)
		return -1;
	/* A #! line may name something that is not there. */
	return tc_program_find(inspection->binary, "", path, &inv->problem);
}

/* As the kernel will show it, with a script's interpreter first. The caller frees it. */
static char *command_line(char **argv, const char *binary)
{
	char *text = NULL;
	size_t size;
	FILE *line = open_memstream(&text, &size);

	if (!line)
		abort();
	if (strcmp(basename(binary), basename(argv[0])) != 0)
		fprintf(line, "%s ", binary);
	for (char **word = argv; *word; word++)
		fprintf(line, word == argv ? "%s" : " %s", *word);
	fclose(line);
	return text;
}

static void print_profile(const char *name, json_t *row)
{
	const char *key;
	json_t *value;

	printf("%-4s  %-7s  %s:", "", "profile", name);
	json_object_foreach(row, key, value) {
		char *items = strdup(json_string_value(value)), *rest = items, safe[1024];

		printf(" %s =", key);
		for (const char *item; (item = strsep(&rest, "\n"));)
			printf(" %s%c", tc_printable(item, safe, sizeof(safe)), rest ? ',' : ';');
		free(items);
	}
	putchar('\n');
}

static void list_profiles(struct report *report, const char *binary)
{
	struct tc_invocation *inv = report->inv;
	json_t *rows = tc_profiles_merge(inv->config, &inv->problem), *row;
	const char *name;

	if (!rows) {
		record(report, "profile", -1, NULL);
		return;
	}

	/* Which of the two names it runs under depends on how a #! line starts its interpreter. */
	char *command = command_line(inv->program, binary);
	report->profiles = tc_profiles_for(rows, basename(inv->program[0]), command);
	json_object_update_new(report->profiles, tc_profiles_for(rows, basename(binary), command));
	free(command);
	json_decref(rows);
	json_object_foreach(report->profiles, name, row)
		if (!tc_given(inv, TC_OPT_JSON))
			print_profile(name, row);
}

static void check_program(struct report *report)
{
	static const char *const ways[] = {
		[TC_THROUGH_LIBC] = "",
		[TC_PATCHED] = ": its system calls are patched as it starts",
		[TC_LOADED_AND_PATCHED] =
			": it is static, so testclock loads it and patches its system calls",
	};
	struct tc_inspection inspection = { 0 };
	char good[PATH_MAX + 128];
	int rc = inspect_program(report->inv, &inspection);

	snprintf(good, sizeof(good), "%s can follow a clock%s", inspection.binary,
		 ways[inspection.way]);
	if (record(report, "program", rc, good))
		list_profiles(report, inspection.binary);
}

int tc_cmd_doctor(struct tc_invocation *inv)
{
	struct report report = { .inv = inv, .checks = json_array() };

	check_config(&report);
	check_install(&report);
	check_system_clock(&report);
	if (inv->program)
		check_program(&report);

	json_t *result = json_pack("{s:b,s:o,s:o*}", "ok", !report.failures, "checks",
				   report.checks, "profiles", report.profiles);
	tc_show_json(inv, result);
	json_decref(result);
	if (report.failures)
		return tc_problem_set(&inv->problem, TC_FAILED, "%s failed",
				      tc_shown_count(report.failures, "check").text);
	return 0;
}
