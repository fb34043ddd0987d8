#include "patcher/sites.h"

#include "clock/patcher.h"

enum { UNKNOWN = -1, NOT_SET = -2 };

static bool is_rax(const ZydisDecodedOperand *operand)
{
	return operand->type == ZYDIS_OPERAND_TYPE_REGISTER &&
	       ZydisRegisterGetLargestEnclosing(ZYDIS_MACHINE_MODE_LONG_64, operand->reg.value) ==
		       ZYDIS_REGISTER_RAX;
}

static int64_t number_set_by(const struct tc_instruction *one)
{
	const ZydisDecodedOperand *operands = one->operands;
	bool is_whole = one->is.operand_count > 1 && is_rax(&operands[0]) && operands[0].size >= 32;

	if (is_whole && one->is.mnemonic == ZYDIS_MNEMONIC_MOV &&
	    operands[1].type == ZYDIS_OPERAND_TYPE_IMMEDIATE)
		return (uint32_t)operands[1].imm.value.u;
	if (is_whole && one->is.mnemonic == ZYDIS_MNEMONIC_XOR && is_rax(&operands[1]))
		return 0;
	for (size_t i = 0; i < one->is.operand_count; i++)
		if (is_rax(&operands[i]) && operands[i].actions & ZYDIS_OPERAND_ACTION_MASK_WRITE)
			return UNKNOWN;
	return one->is.mnemonic == ZYDIS_MNEMONIC_CALL || one->is.mnemonic == ZYDIS_MNEMONIC_SYSCALL
		       ? UNKNOWN
		       : NOT_SET;
}

/* The number of the call, if the only way to the site gives it as a constant. */
static int64_t number_at(const struct tc_code_map *map, uint64_t site)
{
	struct tc_instruction one = { .address = site };
	int64_t number = NOT_SET;

	while (number == NOT_SET && !(tc_marks_at(map, one.address) & TC_ENTERED) &&
	       tc_instruction_before(map, one.address, &one) &&
	       !(tc_marks_at(map, one.address) & TC_ENDS_FLOW))
		number = number_set_by(&one);
	return number < 0 ? UNKNOWN : number;
}

/* Tables of numbers do not decode for long. */
static bool is_among_invalid_bytes(const struct tc_code_map *map, uint64_t site)
{
	struct tc_range unit;

	tc_functions_find(&map->functions, site, &unit);
	for (uint64_t at = site - 128; at != site + 128; at++)
		if (tc_range_has(unit, at) && tc_marks_at(map, at) & TC_INVALID)
			return true;
	return false;
}

static bool follows_from_a_jump(const struct tc_code_map *map, uint64_t site)
{
	struct tc_instruction one = { .address = site };

	while (!(tc_marks_at(map, one.address) & TC_JUMPED_TO))
		if (!tc_instruction_before(map, one.address, &one) ||
		    tc_marks_at(map, one.address) & TC_ENDS_FLOW)
			return false;
	return true;
}

static size_t count_described_sites(const struct tc_code_map *map)
{
	struct tc_range unit;
	size_t count = 0;

	for (size_t i = 0; i < map->site_count; i++)
		count += !tc_range_has(map->functions.go_code, map->sites[i]) &&
			 tc_functions_find(&map->functions, map->sites[i], &unit);
	return count;
}

/* musl describes none of its functions to the unwinder, and some are reached only by pointers. So
 * with such a libc it is enough that all around decodes. */
static bool is_known_to_be_code(const struct tc_code_map *map, uint64_t site)
{
	struct tc_range unit;

	return !is_among_invalid_bytes(map, site) &&
	       (tc_functions_find(&map->functions, site, &unit) || follows_from_a_jump(map, site) ||
		count_described_sites(map) <= map->site_count / 2);
}

/* The stub can follow a plain or a conditional jump, but a call would leave its address behind. */
static bool can_move(const struct tc_code_map *map, const struct tc_instruction *one)
{
	uint8_t opcode = one->is.opcode;

	if (tc_marks_at(map, one->address) & (TC_IS_SYSCALL | TC_MOVED) ||
	    one->is.mnemonic == ZYDIS_MNEMONIC_CALL)
		return false;
	return !one->is.raw.imm[0].is_relative || opcode == 0xe9 || opcode == 0xeb ||
	       opcode >> 4 == 7 || opcode >> 4 == 8;
}

static bool is_wide_enough(struct tc_range window)
{
	return window.end - window.start >= TC_JUMP_SIZE;
}

/* Nothing may lead into the middle of a window, and what follows padding may be a function. */
static void widen_backwards(const struct tc_code_map *map, struct tc_range *window)
{
	struct tc_instruction one;

	while (!is_wide_enough(*window) && !(tc_marks_at(map, window->start) & TC_ENTERED) &&
	       tc_instruction_before(map, window->start, &one) && can_move(map, &one) &&
	       !(tc_marks_at(map, one.address) & TC_ENDS_FLOW) &&
	       one.is.mnemonic != ZYDIS_MNEMONIC_NOP)
		window->start = one.address;
}

/* After the end of the flow only padding may be taken, since more could be entered unseen. */
static void widen_forwards(const struct tc_code_map *map, struct tc_range *window)
{
	struct tc_instruction one;
	bool has_ended = false;

	while (!is_wide_enough(*window) && !(tc_marks_at(map, window->end) & TC_ENTERED) &&
	       tc_instruction_at(map, window->end, &one) && can_move(map, &one) &&
	       (!has_ended || one.is.mnemonic == ZYDIS_MNEMONIC_NOP ||
		one.is.mnemonic == ZYDIS_MNEMONIC_INT3)) {
		has_ended |= tc_marks_at(map, one.address) & TC_ENDS_FLOW;
		window->end += one.is.length;
	}
}

enum tc_verdict tc_site_judge(struct tc_code_map *map, uint64_t site, const bool *routed,
			      struct tc_range *window)
{
	int64_t number = number_at(map, site);

	if (number != UNKNOWN && (number >= TC_CALL_NUMBERS || !routed[number]))
		return TC_LEAVE_IT;
	if (!is_known_to_be_code(map, site))
		return number == UNKNOWN && is_among_invalid_bytes(map, site) ? TC_LEAVE_IT
									      : TC_MAY_BE_DATA;

	*window = (struct tc_range){ site, site };
	widen_backwards(map, window);
	if (!is_wide_enough(*window)) {
		window->end += 2;
		widen_forwards(map, window);
	}
	if (!is_wide_enough(*window))
		return TC_NO_ROOM;
	for (uint64_t at = window->start; at < window->end; at++)
		tc_mark(map, at, TC_MOVED);
	return TC_PATCH_IT;
}
