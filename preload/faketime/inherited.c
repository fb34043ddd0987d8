/* The value is a version, then in hexadecimal a checksum and the numbers, and then the zone. The
 * checksum is there because one thread may call exec while another rewrites the variable. */
#include "faketime/inherited.h"

#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include "clock/buffer.h"
#include "clock/hash.h"
#include "engine/real.h"
#include "faketime/source.h"

#define VERSION "1:"
#define PREFIX TC_INHERITED_VARIABLE "=" VERSION

struct record {
	uint64_t checksum;
	struct tc_inherited inherited;
};

#define NUMBERS_SIZE offsetof(struct record, inherited.zone)

_Static_assert(NUMBERS_SIZE == 192, "a child may be built for another target");

static const char digits[] = "0123456789abcdef";
static char variable[sizeof(PREFIX) + 2 * sizeof(struct record)] = PREFIX;
static _Atomic bool exported;

static uint64_t checksum(const struct tc_inherited *inherited)
{
	return tc_hash(inherited, offsetof(struct tc_inherited, zone) + strlen(inherited->zone));
}

bool tc_inherited_receive(struct tc_inherited *inherited)
{
	const char *text = getenv(TC_INHERITED_VARIABLE);
	struct record record = { 0 };
	unsigned char *bytes = (unsigned char *)&record;

	if (!text || strncmp(text, VERSION, strlen(VERSION)) != 0)
		return false;
	text += strlen(VERSION);
	if (strspn(text, digits) < 2 * NUMBERS_SIZE)
		return false;
	for (size_t i = 0; i < NUMBERS_SIZE; i++, text += 2)
		bytes[i] = (unsigned char)((strchr(digits, text[0]) - digits) << 4 |
					   (strchr(digits, text[1]) - digits));

	struct tc_buffer zone = tc_buffer_in(record.inherited.zone, sizeof(record.inherited.zone));
	tc_buffer_add(&zone, text);
	if (record.checksum != checksum(&record.inherited))
		return false;
	*inherited = record.inherited;
	return true;
}

void tc_inherited_update(const struct tc_inherited *inherited)
{
	const struct record record = { checksum(inherited), *inherited };
	unsigned char bytes[NUMBERS_SIZE];
	char *text = variable + strlen(PREFIX);

	memcpy(bytes, &record, sizeof(bytes));
	for (size_t i = 0; i < NUMBERS_SIZE; i++) {
		*text++ = digits[bytes[i] >> 4];
		*text++ = digits[bytes[i] & 15];
	}
	memcpy(text, inherited->zone, strlen(inherited->zone) + 1);
}

void tc_inherited_export(void)
{
	if (exported || !variable[strlen(PREFIX)])
		return;

	/* libc's, since bash has a putenv() of its own that is not meant to run before main(). */
	tc_source_hold_environment();
	exported = TC_REAL_LAZY(putenv)(variable) == 0;
	tc_source_release_environment();
}

bool tc_inherited_was_cleared(void)
{
	return exported && !getenv(TC_INHERITED_VARIABLE);
}
