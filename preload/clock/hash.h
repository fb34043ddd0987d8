/* hash.h - FNV-1a, for telling bytes apart where nobody is trying to make them collide. */
#ifndef TC_HASH_H
#define TC_HASH_H

#include <stdint.h>
#include <string.h>

static inline uint64_t tc_hash(const void *bytes, size_t size)
{
	uint64_t hash = UINT64_C(0xcbf29ce484222325);

	for (size_t i = 0; i < size; i++) {
		unsigned char byte;

		memcpy(&byte, (const char *)bytes + i, 1);
		hash = (hash ^ byte) * UINT64_C(0x100000001b3);
	}
	return hash;
}

#endif
