#include "clock/history.h"

#include "clock/sys.h"

/* How far a frozen era's times creep past the clock's. Nobody knows how long the era will last, so
 * each doubling of its age gets an equal share of the millisecond, from a second to seven weeks. */
enum { FIRST_AGE_BITS = 30, DOUBLINGS = 22, SHARE = 45000, MOST_CREEP = DOUBLINGS * SHARE };
#define FIRST_AGE (INT64_C(1) << FIRST_AGE_BITS)

int64_t tc_squeeze(int64_t age, int first_bits, int doublings, int64_t share)
{
	const int64_t first = INT64_C(1) << first_bits;

	if (age >= (first << doublings) - first)
		return doublings * share;

	int64_t done = 63 - __builtin_clzll((uint64_t)(age + first)) - first_bits;
	int64_t rest = ((age + first) >> done) - first;
	return done * share + (rest * share >> first_bits);
}

static int64_t creep_at(int64_t age)
{
	return tc_squeeze(age, FIRST_AGE_BITS, DOUBLINGS, SHARE);
}

static int64_t age_for(int64_t creep)
{
	int64_t rest = (creep % SHARE * FIRST_AGE + SHARE - 1) / SHARE;

	return ((FIRST_AGE + rest) << creep / SHARE) - FIRST_AGE;
}

static tc_time shown_in(const struct tc_era *era, int64_t stamp)
{
	tc_time age = tc_until(tc_nanos(era->anchor), tc_nanos(stamp));

	return tc_add(era->at, era->rate == 0 ? tc_nanos(creep_at(tc_to_nanos(age)))
					      : tc_scale(age, era->rate));
}

void tc_era_follow(struct tc_era *era, const struct tc_era *before)
{
	int64_t lead = tc_to_nanos(tc_sub(shown_in(before, era->from), era->at));

	if (era->rate == 0 && before->rate == 0 && lead >= 0 && lead < MOST_CREEP)
		era->anchor = era->from - age_for(lead + 1);
}

/* How many eras began at or before a stamp. */
static uint32_t count_begun(const struct tc_era *eras, uint32_t count, int64_t stamp)
{
	uint32_t low = 0, high = count;

	while (low < high) {
		uint32_t middle = low + (high - low) / 2;

		if (eras[middle].from <= stamp)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* Copies the last era that began at or before a stamp, and the one before it or else itself. */
static bool find(const struct tc_history *history, int64_t stamp, struct tc_era *era,
		 struct tc_era *before)
{
	const uint32_t limit = tc_history_limit(history);
	uint32_t begun;
	uint16_t rewrites;

	do {
		const struct tc_era *eras = history->eras;

		rewrites = history->rewrites;
		uint32_t count = history->count;
		count = count < limit ? count : limit;
		if (rewrites & 1) {
			eras += count;
			count = tc_history_spare(count);
		}
		begun = count_begun(eras, count, stamp);
		if (begun > 0) {
			*era = eras[begun - 1];
			*before = eras[begun > 1 ? begun - 2 : 0];
		}
		/* Pairs with the fence in thinning.c: nothing that was read was being rewritten. */
		atomic_thread_fence(memory_order_acquire);
	} while (history->rewrites != rewrites);
	return begun > 0;
}

bool tc_history_show(const struct tc_history *history, int64_t stamp, tc_time *shown)
{
	struct tc_era era, before;

	if (!find(history, stamp, &era, &before))
		return false;
	*shown = shown_in(&era, stamp);
	/* A clock that starts to run takes a moment to pass what it showed while frozen. */
	if (era.rate != 0 && before.rate == 0 && !tc_before(era.at, before.at))
		*shown = tc_max(*shown, shown_in(&before, stamp));
	return true;
}

size_t tc_history_extent(int fd)
{
	struct tc_history header;
	struct tc_file_facts facts;

	if (tc_sys(SYS_read, fd, &header, sizeof(header)) != sizeof(header) ||
	    header.magic != TC_HISTORY_MAGIC || header.version != TC_HISTORY_VERSION ||
	    header.count == 0 || header.count > tc_history_limit(&header) ||
	    tc_sys_describe(fd, "", &facts) < 0 ||
	    facts.size < (header.rewrites & 1 ? tc_history_room : tc_history_size)(header.count))
		return 0;
	return tc_history_room(tc_history_limit(&header));
}
