/* code_map.h - what is known of each byte of a program's code. Only the functions around something
 * that looks like a system call are decoded. */
#ifndef TC_CODE_MAP_H
#define TC_CODE_MAP_H

#include <Zydis/Zydis.h>

#include "patcher/functions.h"

enum tc_mark {
	TC_STARTS = 1,	/* an instruction starts here */
	TC_INVALID = 2, /* or should have */
	TC_IS_SYSCALL = 4,
	TC_ENDS_FLOW = 8, /* the next instruction does not follow from this one */
	TC_JUMPED_TO = 16,
	TC_POINTED_TO = 32, /* so it may be jumped to, or read as data */
	TC_MOVED = 64,
};

#define TC_ENTERED (TC_JUMPED_TO | TC_POINTED_TO)

struct tc_code_map {
	struct tc_elf elf;
	struct tc_functions functions;
	ZydisDecoder decoder;
	struct tc_range range; /* around all code */
	uint8_t *marks;
	uint64_t *sites; /* of the `syscall` instructions */
	size_t site_count;
};

/* Returns NULL, or the cause of a failure. Free the map in either case. */
const char *tc_code_map_read(struct tc_code_map *map, int fd);
bool tc_code_map_has_site_outside_go(const struct tc_code_map *map);
void tc_code_map_free(struct tc_code_map *map);

static inline unsigned tc_marks_at(const struct tc_code_map *map, uint64_t address)
{
	return tc_range_has(map->range, address) ? map->marks[address - map->range.start] : 0;
}

static inline void tc_mark(struct tc_code_map *map, uint64_t address, unsigned marks)
{
	if (tc_range_has(map->range, address))
		map->marks[address - map->range.start] |= (uint8_t)marks;
}

struct tc_instruction {
	uint64_t address;
	const uint8_t *bytes;
	ZydisDecodedInstruction is;
	ZydisDecodedOperand operands[ZYDIS_MAX_OPERAND_COUNT];
};

/* The decoded instruction that starts, or ends, at an address. */
bool tc_instruction_at(const struct tc_code_map *map, uint64_t address,
		       struct tc_instruction *found);
bool tc_instruction_before(const struct tc_code_map *map, uint64_t address,
			   struct tc_instruction *found);

/* The address that it names relative to itself, or zero. */
uint64_t tc_relative_target(const ZydisDecodedInstruction *is, uint64_t address);

#endif
