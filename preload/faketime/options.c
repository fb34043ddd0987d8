#include "faketime/options.h"

#include <stdlib.h>
#include <string.h>

#include "engine/program.h"
#include "faketime/value.h"
#include "text/scan.h"

/* Each with the values that ask for nothing. */
#define OFF "0 no off false"
static const struct {
	const char *name, *idle;
} unsupported[] = {
	{ "FAKETIME_FAKEPID", "" },
	{ "FAKERANDOM_SEED", "" },
	{ "FAKETIME_SPAWN_TARGET", "" },
	{ "FAKETIME_SPAWN_SECONDS", "-1" },
	{ "FAKETIME_SPAWN_NUMCALLS", "-1" },
	{ "FAKETIME_SAVE_FILE", "" },
	{ "FAKETIME_LOAD_FILE", "" },
	{ "FAKETIME_XRESET", OFF },
	{ "FAKETIME_FORCE_MONOTONIC_FIX", OFF },
	{ "FAKETIME_WAIT_MS", "0" },
	{ "FAKETIME_DEBUG", OFF },
	{ "FAKE_UTIME", OFF },
	{ "FAKETIME_UPDATE_TIMESTAMP_FILE", OFF },
};

const char *tc_faketime_variable(const char *name)
{
	const char *value = getenv(name);

	return value && *value ? value : NULL;
}

bool tc_faketime_is_on(const char *name)
{
	const char *value = tc_faketime_variable(name);

	return value && strcmp(value, "0") != 0;
}

bool tc_faketime_expected(void)
{
	return tc_faketime_variable("FAKETIME_TIMESTAMP_FILE") ||
	       tc_faketime_is_on("FAKETIME_NO_CACHE") ||
	       tc_faketime_variable("FAKETIME_CACHE_DURATION");
}

bool tc_faketime_skips_program(void)
{
	const char *skip = tc_faketime_variable("FAKETIME_SKIP_CMDS");
	const char *only = tc_faketime_variable("FAKETIME_ONLY_CMDS");

	return tc_program_in(skip) || (only && !tc_program_in(only));
}

/* Leaves *number alone if the variable is not set, or is -1, which is libfaketime's "never". */
static bool read_number(const char *name, tc_time *number)
{
	const char *value = tc_faketime_variable(name), *rest = value;

	if (!value || strcmp(value, "-1") == 0 ||
	    (tc_faketime_scan_number(&rest, number) && !*rest))
		return true;
	tc_warn(name, " is '", value, "', which is not a number; try 10", NULL);
	return false;
}

bool tc_faketime_read_options(struct tc_faketime_options *options)
{
	tc_time start_at_read = TC_ZERO, stop_at_read = TC_NEVER;

	*options = (struct tc_faketime_options){
		.cache = tc_seconds(10),
		.real_monotonic = tc_faketime_is_on("FAKETIME_DONT_FAKE_MONOTONIC") ||
				  tc_faketime_is_on("DONT_FAKE_MONOTONIC"),
		.real_files = getenv("NO_FAKE_STAT") != NULL,
		.dont_reset = getenv("FAKETIME_DONT_RESET") != NULL,
		.stop_after = TC_NEVER,
	};
	bool valid = read_number("FAKETIME_CACHE_DURATION", &options->cache) &&
		     read_number("FAKETIME_START_AFTER_SECONDS", &options->start_after) &&
		     read_number("FAKETIME_STOP_AFTER_SECONDS", &options->stop_after) &&
		     read_number("FAKETIME_START_AFTER_NUMCALLS", &start_at_read) &&
		     read_number("FAKETIME_STOP_AFTER_NUMCALLS", &stop_at_read);

	options->start_at_read = start_at_read.sec;
	options->stop_at_read = stop_at_read.sec;
	if (tc_faketime_is_on("FAKETIME_NO_CACHE"))
		options->cache = TC_ZERO;
	return valid;
}

void tc_faketime_warn_of_unsupported(uint64_t *warned)
{
	for (size_t i = 0; i < TC_LENGTH(unsupported); i++) {
		const char *value = tc_faketime_variable(unsupported[i].name);

		if (*warned >> i & 1 || !value ||
		    (tc_scan_word(&value, unsupported[i].idle) && !*value))
			continue;
		*warned |= UINT64_C(1) << i;
		tc_warn(unsupported[i].name, " is not supported, and is ignored", NULL);
	}
}
