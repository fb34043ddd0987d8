#include "patcher/code_map.h"

#include <emmintrin.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

/* A short jump reaches less far than this, so no other function has one into a site's neighbours.
 */
enum { NEARBY = 160, MOST_SITES = 65536, LONGEST = ZYDIS_MAX_INSTRUCTION_LENGTH };

uint64_t tc_relative_target(const ZydisDecodedInstruction *is, uint64_t address)
{
	if (!(is->attributes & ZYDIS_ATTRIB_IS_RELATIVE))
		return 0;
	return address + is->length +
	       (uint64_t)(is->raw.imm[0].is_relative ? is->raw.imm[0].value.s : is->raw.disp.value);
}

/* A switch in position-independent code has a table of distances from that table's start. */
static void mark_jump_table(struct tc_code_map *map, uint64_t table, struct tc_range function)
{
	for (uint64_t at = table;; at += 4) {
		uint64_t target = table + (uint64_t)(int32_t)tc_elf_number(&map->elf, at, 4);

		if (target == table || !tc_range_has(map->range, target))
			break;
		tc_mark(map, target, tc_range_has(function, target) ? TC_JUMPED_TO : TC_POINTED_TO);
	}
}

static bool ends_flow(ZydisMnemonic mnemonic)
{
	return mnemonic == ZYDIS_MNEMONIC_RET || mnemonic == ZYDIS_MNEMONIC_JMP ||
	       mnemonic == ZYDIS_MNEMONIC_INT3 || mnemonic == ZYDIS_MNEMONIC_HLT ||
	       mnemonic == ZYDIS_MNEMONIC_UD2;
}

static void note(struct tc_code_map *map, const ZydisDecodedInstruction *is, uint64_t at,
		 struct tc_range function)
{
	uint64_t target = tc_relative_target(is, at);

	tc_mark(map, at, TC_STARTS | (ends_flow(is->mnemonic) ? TC_ENDS_FLOW : 0));
	tc_mark(map, target, is->raw.imm[0].is_relative ? TC_JUMPED_TO : TC_POINTED_TO);
	if (target && is->mnemonic == ZYDIS_MNEMONIC_LEA &&
	    !tc_range_has(map->functions.go_code, at))
		mark_jump_table(map, target, function);
	if (is->mnemonic == ZYDIS_MNEMONIC_SYSCALL && is->length == 2 &&
	    map->site_count < MOST_SITES) {
		tc_mark(map, at, TC_IS_SYSCALL);
		map->sites[map->site_count++] = at;
	}
}

/* Decodes the function or the gap around an address, unless that is done. Returns its end. */
static uint64_t decode_around(struct tc_code_map *map, const Elf64_Shdr *section, uint64_t address)
{
	const uint8_t *bytes = map->elf.bytes + section->sh_offset;
	uint64_t section_end = section->sh_addr + section->sh_size;
	struct tc_range unit;
	ZydisDecodedInstruction is;

	bool is_function = tc_functions_find(&map->functions, address, &unit);
	unit.start = unit.start > section->sh_addr ? unit.start : section->sh_addr;
	unit.end = unit.end < section_end ? unit.end : section_end;
	if (!tc_range_has(unit, address))
		return address + 1;
	if (tc_marks_at(map, unit.start) & (TC_STARTS | TC_INVALID))
		return unit.end;
	if (is_function)
		tc_mark(map, unit.start, TC_JUMPED_TO);
	for (uint64_t at = unit.start; at < unit.end;) {
		if (ZYAN_SUCCESS(ZydisDecoderDecodeInstruction(&map->decoder, NULL,
							       bytes + (at - section->sh_addr),
							       unit.end - at, &is))) {
			note(map, &is, at, unit);
			at += is.length;
		} else {
			tc_mark(map, at++, TC_INVALID);
		}
	}
	return unit.end;
}

/* The offset of the next 0f 05 from `at` on, or the size. */
static size_t next_pair(const uint8_t *bytes, size_t at, size_t size)
{
	for (; at + 17 <= size; at += 16) {
		__m128i first = _mm_cmpeq_epi8(_mm_loadu_si128((const void *)(bytes + at)),
					       _mm_set1_epi8(0x0f));
		__m128i second = _mm_cmpeq_epi8(_mm_loadu_si128((const void *)(bytes + at + 1)),
						_mm_set1_epi8(0x05));

		if (_mm_movemask_epi8(_mm_and_si128(first, second)))
			break;
	}
	for (; at + 1 < size; at++)
		if (bytes[at] == 0x0f && bytes[at + 1] == 0x05)
			return at;
	return size;
}

static void decode_near(struct tc_code_map *map, const Elf64_Shdr *section, uint64_t pair)
{
	const uint64_t base = section->sh_addr;
	/* Go jumps only to the start of another function. */
	size_t reach = tc_range_has(map->functions.go_code, base + pair) ? 0 : NEARBY;

	for (uint64_t at = base + (pair > reach ? pair - reach : 0);
	     at <= base + pair + reach && at < base + section->sh_size;)
		at = decode_around(map, section, at);
}

/* Reading the file costs a fraction of the page faults of its mapping. Returns whether it could. */
static bool decode_near_pairs(struct tc_code_map *map, const Elf64_Shdr *section,
			      struct tc_range range, int fd)
{
	static uint8_t part[1 << 15];
	const uint64_t end = range.end - section->sh_addr;

	/* Parts overlap by a byte. */
	for (uint64_t start = range.start - section->sh_addr; start + 1 < end;
	     start += sizeof(part) - 1) {
		size_t size = MIN(sizeof(part), end - start);

		if (pread(fd, part, size, (off_t)(section->sh_offset + start)) != (ssize_t)size)
			return false;
		for (size_t pair = 0; (pair = next_pair(part, pair, size)) < size; pair++)
			decode_near(map, section, start + pair);
	}
	return true;
}

static bool find_sites(struct tc_code_map *map, const Elf64_Shdr *section, int fd)
{
	const uint64_t end = section->sh_addr + section->sh_size;

	for (uint64_t at = section->sh_addr; at < end;) {
		struct tc_range range =
			tc_functions_skip_compiled_go(&map->functions, &map->elf, at);

		range.end = MIN(range.end, end);
		if (range.end <= at || !decode_near_pairs(map, section, range, fd))
			return false;
		at = range.end;
	}
	return true;
}

static void mark_if_decoded(struct tc_code_map *map, uint64_t address, unsigned mark)
{
	if (tc_marks_at(map, address) & TC_STARTS)
		tc_mark(map, address, mark);
}

/* Whatever could be a long jump or a call, in code that may not have been decoded. */
static void mark_long_jumps(struct tc_code_map *map, const Elf64_Shdr *section)
{
	const uint8_t *bytes = map->elf.bytes + section->sh_offset;
	const struct tc_range go = map->functions.go_code;
	int32_t distance;

	for (uint64_t at = 1; at + 5 <= section->sh_size; at++) {
		if (tc_range_has(go, section->sh_addr + at)) {
			at = go.end - section->sh_addr - 1;
		} else if ((bytes[at] & 0xfe) == 0xe8 ||
			   (bytes[at - 1] == 0x0f && bytes[at] >> 4 == 8)) {
			memcpy(&distance, bytes + at + 1, sizeof(distance));
			mark_if_decoded(map, section->sh_addr + at + 5 + (uint64_t)distance,
					TC_JUMPED_TO);
		}
	}
}

static void mark_pointers(struct tc_code_map *map, const Elf64_Shdr *section)
{
	uint64_t word;

	for (uint64_t at = -section->sh_addr % 8; at + 8 <= section->sh_size; at += 8) {
		memcpy(&word, map->elf.bytes + section->sh_offset + at, sizeof(word));
		if (!tc_range_has(map->functions.go_code, word))
			mark_if_decoded(map, word, TC_POINTED_TO);
	}
}

bool tc_code_map_has_site_outside_go(const struct tc_code_map *map)
{
	for (size_t i = 0; i < map->site_count; i++)
		if (!tc_range_has(map->functions.go_code, map->sites[i]))
			return true;
	return false;
}

static struct tc_range range_of_code(const struct tc_elf *elf)
{
	struct tc_range range = { UINT64_MAX, 0 };

	TC_EACH_SECTION(section, elf)
	{
		if (tc_elf_is_code(section) && section->sh_addr < range.start)
			range.start = section->sh_addr;
		if (tc_elf_is_code(section) && section->sh_addr + section->sh_size > range.end)
			range.end = section->sh_addr + section->sh_size;
	}
	return range;
}

const char *tc_code_map_read(struct tc_code_map *map, int fd)
{
	*map = (struct tc_code_map){ 0 };
	if (!tc_elf_open(&map->elf, fd))
		return "has no table of sections to say where its code is";

	const char *cause = tc_functions_read(&map->functions, &map->elf);
	if (cause)
		return cause;
	map->range = range_of_code(&map->elf);
	if (map->range.end <= map->range.start || map->range.end - map->range.start > INT32_MAX / 2)
		return "has no code, or code that lies too far apart";
	map->marks = calloc(map->range.end - map->range.start, 1);
	map->sites = calloc(MOST_SITES, sizeof(*map->sites));
	if (!map->marks || !map->sites)
		return "cannot be patched, for lack of memory";

	ZydisDecoderInit(&map->decoder, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
	tc_mark(map, map->elf.header->e_entry, TC_JUMPED_TO);
	TC_EACH_SECTION(section, &map->elf)
	if (tc_elf_is_code(section) && !find_sites(map, section, fd))
		return "cannot be read";
	if (map->site_count == MOST_SITES)
		return "has too many system calls to patch";
	if (!tc_code_map_has_site_outside_go(map))
		return NULL;
	TC_EACH_SECTION(section, &map->elf)
	{
		if (tc_elf_is_code(section))
			mark_long_jumps(map, section);
		else if (tc_elf_is_data(section))
			mark_pointers(map, section);
	}
	return NULL;
}

void tc_code_map_free(struct tc_code_map *map)
{
	free(map->marks);
	free(map->sites);
	free(map->functions.unwound);
	tc_elf_close(&map->elf);
}

bool tc_instruction_at(const struct tc_code_map *map, uint64_t address,
		       struct tc_instruction *found)
{
	size_t size = LONGEST;

	if (!(tc_marks_at(map, address) & TC_STARTS))
		return false;
	while (!(found->bytes = tc_elf_at(&map->elf, address, size)) && size > 1)
		size--;
	found->address = address;
	return found->bytes &&
	       ZYAN_SUCCESS(ZydisDecoderDecodeFull(&map->decoder, found->bytes, size, &found->is,
						   found->operands));
}

bool tc_instruction_before(const struct tc_code_map *map, uint64_t address,
			   struct tc_instruction *found)
{
	for (uint64_t length = 1; length <= LONGEST; length++)
		if (tc_instruction_at(map, address - length, found))
			return found->is.length == length;
	return false;
}
