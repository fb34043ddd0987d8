/* profile.h - what is known of particular programs, as a clock keeps it for them to look up.
 * No state, no I/O; safe anywhere. */
#ifndef TC_PROFILE_H
#define TC_PROFILE_H

#include <stddef.h>

#include "clock/instant.h"

#define TC_PROFILES_FILE "profiles"
#define TC_PROFILES_MAGIC UINT32_C(0x52504354) /* "TCPR" */
#define TC_PROFILES_VERSION 1
#define TC_PROFILES_MAX 128
#define TC_PATTERNS_MAX 319

/* How a thread's waits are treated. Zeroed, that is like anyone's. */
struct tc_traits {
	_Alignas(8) int64_t min_step, lag; /* nanoseconds */
	uint32_t own_grace;		   /* see tc_grace_of() */
	uint8_t housekeeping, ignore_date_reads, raw_calls, unused;
};

enum tc_trait {
	TC_GRACE,
	TC_MIN_STEP,
	TC_LAG,
	TC_HOUSEKEEPING,
	TC_IGNORE_DATE_READS,
	TC_RAW_CALLS
};

/* What a row can be matched against. */
enum tc_subject { TC_PROGRAM, TC_THREAD, TC_COMMAND, TC_SUBJECTS };

struct tc_profile {
	uint32_t sets, unused; /* a bit for each trait that it sets */
	struct tc_traits traits;
	/* Each is a pattern a line, in which * is any text. An empty one matches everything. */
	char patterns[TC_SUBJECTS][TC_PATTERNS_MAX + 1];
};

/* The file ends after the last row. */
struct tc_profiles {
	uint32_t magic, version, count, unused;
	struct tc_traits defaults;
	struct tc_profile rows[TC_PROFILES_MAX];
};

static inline size_t tc_profiles_size(const struct tc_profiles *profiles)
{
	return offsetof(struct tc_profiles, rows) + profiles->count * sizeof(struct tc_profile);
}

bool tc_profile_matches(const struct tc_profile *row, enum tc_subject subject, const char *text);

/* Overwrites the traits that the row sets. */
void tc_profile_apply(const struct tc_profile *row, struct tc_traits *traits);

/* `own_grace` is milliseconds plus one, or zero for the clock's. A strict clock stays strict. */
static inline tc_time tc_grace_of(uint32_t own_grace, tc_time of_clock)
{
	return own_grace && tc_positive(of_clock) ? tc_millis(own_grace - 1) : of_clock;
}

/* Whether they say anything about coalescing. */
static inline bool tc_traits_listed(const struct tc_traits *traits)
{
	return traits->housekeeping || traits->ignore_date_reads || traits->min_step;
}

#endif
