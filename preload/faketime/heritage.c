/* The value is a version, then in hexadecimal a checksum and the numbers, and then the zone. The
 * checksum is there because one thread may call exec while another rewrites the variable. */
#include "faketime/heritage.h"

#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include "clock/buffer.h"
#include "clock/hash.h"
#include "engine/real.h"
#include "faketime/source.h"

#define VERSION "1:"
#define PREFIX TC_HERITAGE_VARIABLE "=" VERSION

struct sealed {
	uint64_t checksum;
	struct tc_heritage heritage;
};

#define NUMBERS_SIZE offsetof(struct sealed, heritage.zone)

_Static_assert(NUMBERS_SIZE == 192, "a child may be built for another target");

static const char digits[] = "0123456789abcdef";
static char variable[sizeof(PREFIX) + 2 * sizeof(struct sealed)] = PREFIX;
static _Atomic bool exported;

static uint64_t checksum(const struct tc_heritage *heritage)
{
	return tc_hash(heritage, offsetof(struct tc_heritage, zone) + strlen(heritage->zone));
}

bool tc_heritage_receive(struct tc_heritage *heritage)
{
	const char *text = getenv(TC_HERITAGE_VARIABLE);
	struct sealed sealed = { 0 };
	unsigned char *bytes = (unsigned char *)&sealed;

	if (!text || strncmp(text, VERSION, strlen(VERSION)) != 0)
		return false;
	text += strlen(VERSION);
	if (strspn(text, digits) < 2 * NUMBERS_SIZE)
		return false;
	for (size_t i = 0; i < NUMBERS_SIZE; i++, text += 2)
		bytes[i] = (unsigned char)((strchr(digits, text[0]) - digits) << 4 |
					   (strchr(digits, text[1]) - digits));

	struct tc_buffer zone = tc_buffer_in(sealed.heritage.zone, sizeof(sealed.heritage.zone));
	tc_buffer_add(&zone, text);
	if (sealed.checksum != checksum(&sealed.heritage))
		return false;
	*heritage = sealed.heritage;
	return true;
}

void tc_heritage_update(const struct tc_heritage *heritage)
{
	const struct sealed sealed = { checksum(heritage), *heritage };
	unsigned char bytes[NUMBERS_SIZE];
	char *text = variable + strlen(PREFIX);

	memcpy(bytes, &sealed, sizeof(bytes));
	for (size_t i = 0; i < NUMBERS_SIZE; i++) {
		*text++ = digits[bytes[i] >> 4];
		*text++ = digits[bytes[i] & 15];
	}
	memcpy(text, heritage->zone, strlen(heritage->zone) + 1);
}

void tc_heritage_export(void)
{
	if (exported || !variable[strlen(PREFIX)])
		return;

	/* libc's, since bash has a putenv() of its own that is not meant to run before main(). */
	tc_source_hold_environment();
	exported = TC_REAL_LAZY(putenv)(variable) == 0;
	tc_source_release_environment();
}

bool tc_heritage_swept_away(void)
{
	return exported && !getenv(TC_HERITAGE_VARIABLE);
}
