/* The value is a version, then in hexadecimal a checksum and the numbers, of which the eras come
 * last, and then the zone. The checksum is there because one thread may call exec while another
 * rewrites the variable. */
#include "faketime/inherited.h"

#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include "clock/buffer.h"
#include "clock/hash.h"
#include "engine/real.h"
#include "faketime/source.h"

#define VERSION "2:"
#define PREFIX TC_INHERITED_VARIABLE "=" VERSION

#define FIXED_SIZE offsetof(struct tc_inherited, eras.list)

_Static_assert(FIXED_SIZE == 160, "a child may be built for another target");

static const char digits[] = "0123456789abcdef";
static char variable[sizeof(PREFIX) + 2 * (sizeof(uint64_t) + sizeof(struct tc_inherited))];
static _Atomic bool exported;

static size_t numbers_size(const struct tc_inherited *inherited)
{
	return offsetof(struct tc_inherited, eras) + tc_eras_size(&inherited->eras);
}

static uint64_t checksum(const struct tc_inherited *inherited)
{
	return tc_hash(inherited, numbers_size(inherited)) ^
	       tc_hash(inherited->zone, strlen(inherited->zone));
}

static bool scan_bytes(const char **text, void *out, size_t size)
{
	unsigned char *bytes = out;

	if (strspn(*text, digits) < 2 * size)
		return false;
	for (size_t i = 0; i < size; i++, *text += 2)
		bytes[i] = (unsigned char)((strchr(digits, (*text)[0]) - digits) << 4 |
					   (strchr(digits, (*text)[1]) - digits));
	return true;
}

static char *print_bytes(char *text, const void *from, size_t size)
{
	for (size_t i = 0; i < size; i++) {
		unsigned char byte;

		memcpy(&byte, (const char *)from + i, 1);
		*text++ = digits[byte >> 4];
		*text++ = digits[byte & 15];
	}
	return text;
}

bool tc_inherited_receive(struct tc_inherited *inherited)
{
	const char *text = getenv(TC_INHERITED_VARIABLE);
	uint64_t sum;

	if (!text || strncmp(text, VERSION, strlen(VERSION)) != 0)
		return false;
	text += strlen(VERSION);
	if (!scan_bytes(&text, &sum, sizeof(sum)) || !scan_bytes(&text, inherited, FIXED_SIZE) ||
	    inherited->eras.count > TC_ERAS_MAX ||
	    !scan_bytes(&text, inherited->eras.list, numbers_size(inherited) - FIXED_SIZE))
		return false;

	struct tc_buffer zone = tc_buffer_in(inherited->zone, sizeof(inherited->zone));
	tc_buffer_add(&zone, text);
	return sum == checksum(inherited);
}

void tc_inherited_update(const struct tc_inherited *inherited)
{
	const uint64_t sum = checksum(inherited);
	char *text = print_bytes(mempcpy(variable, PREFIX, strlen(PREFIX)), &sum, sizeof(sum));

	text = print_bytes(text, inherited, numbers_size(inherited));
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
