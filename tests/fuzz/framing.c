/* Parts are parted by '|'. One that starts with '>' is sent, and any other received. */
#include "engine/framing.h"
#include "fuzz/fuzz.h"

/* After a whole reply, the next bytes are no part of it. */
static bool expects_nothing(struct tc_framing framing)
{
	return tc_framing_received(&framing, "x", 1, true) == TC_PROBABLY_WHOLE;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct tc_framing framing = { 0 };

	for (size_t length; size > 1; data += length, size -= length) {
		const uint8_t *bar = memchr(data + 2, '|', size - 2);

		length = bar ? (size_t)(bar - data) : size;
		/* A copy of just that size, so that a read past its end is caught. */
		char *part = memcpy(malloc(length - 1), data + 1, length - 1);
		if (*part == '>' && length > 2)
			tc_framing_sent(&framing, part + 1, length - 2, length - 2);
		else if (tc_framing_received(&framing, part, length - 1, length % 2) == TC_WHOLE)
			MUST(expects_nothing(framing));
		free(part);
	}
	return 0;
}
