/* patcher.so - turns a mapped program's `syscall` instructions into jumps to the library's gate.
 * All are planned before any is changed. */
#include "clock/patcher.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "patcher/sites.h"

enum { PAGE = 4096, STUB_SIZE = 96 };

struct patch {
	uint64_t site;
	struct tc_range window;
};

/* Addresses here are those in memory. */
struct stub {
	uint8_t *next;
	uintptr_t bias;
};

static void emit(struct stub *stub, const void *bytes, size_t size)
{
	stub->next = mempcpy(stub->next, bytes, size);
}

/* An instruction that ends in the distance to a target. */
static void emit_relative(struct stub *stub, const char *opcode, uintptr_t target)
{
	emit(stub, opcode, strlen(opcode));

	int32_t distance = (int32_t)(target - (uintptr_t)stub->next - sizeof(distance));
	emit(stub, &distance, sizeof(distance));
}

#define JUMP "\xe9"
#define LEA_RCX "\x48\x8d\x0d"
#define JUMP_THROUGH "\xff\x25"
#define SYSCALL "\x0f\x05"

static void emit_moved(struct stub *stub, const struct tc_instruction *one)
{
	uintptr_t target = tc_relative_target(&one->is, one->address) + stub->bias;
	const char conditional[] = { 0x0f, (char)(0x80 | (one->is.opcode & 15)), 0 };

	if (one->is.raw.imm[0].is_relative) {
		emit_relative(stub, one->is.mnemonic == ZYDIS_MNEMONIC_JMP ? JUMP : conditional,
			      target);
		return;
	}
	emit(stub, one->bytes, one->is.length);
	if (one->is.attributes & ZYDIS_ATTRIB_IS_RELATIVE) {
		int32_t distance = (int32_t)(target - (uintptr_t)stub->next);

		memcpy(stub->next - one->is.length + one->is.raw.disp.offset, &distance,
		       sizeof(distance));
	}
}

static void emit_all_moved(struct stub *stub, const struct tc_code_map *map, uint64_t start,
			   uint64_t end)
{
	struct tc_instruction one;

	for (; start < end && tc_instruction_at(map, start, &one); start += one.is.length)
		emit_moved(stub, &one);
}

/* Returns the address that the gate is given. */
static uintptr_t write_stub(struct stub stub, const struct tc_code_map *map, struct patch patch,
			    uintptr_t gate_pointer)
{
	const uintptr_t lea_and_jump = 7 + 6;
	bool site_stays = patch.window.end == patch.site;

	emit_all_moved(&stub, map, patch.window.start, patch.site);

	uintptr_t instruction =
		site_stays ? patch.site + stub.bias : (uintptr_t)stub.next + lea_and_jump;
	emit_relative(&stub, LEA_RCX, instruction);
	emit_relative(&stub, JUMP_THROUGH, gate_pointer);
	if (!site_stays) {
		emit(&stub, SYSCALL, 2);
		emit_all_moved(&stub, map, patch.site + 2, patch.window.end);
		emit_relative(&stub, JUMP, patch.window.end + stub.bias);
	}
	return instruction;
}

static uint64_t start_of(const struct tc_elf *elf)
{
	uint64_t start = UINT64_MAX;

	TC_EACH_SECTION(section, elf)
	if ((section->sh_flags & (SHF_ALLOC | SHF_TLS)) == SHF_ALLOC && section->sh_addr < start)
		start = section->sh_addr;
	return start;
}

/* Below the program, where no heap grows, and within reach of a jump. */
static uint8_t *map_below(uintptr_t start, size_t size)
{
	uintptr_t place = (start - size) / PAGE * PAGE;

	for (uintptr_t step = 0x10000; step < 0x20000000 && step < place;
	     step += step / 4 / PAGE * PAGE) {
		void *found = mmap((void *)(place - step), size, PROT_READ | PROT_WRITE,
				   MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0);

		if (found != MAP_FAILED)
			return found;
	}
	return NULL;
}

static bool is_mapped_as_in_file(const struct tc_code_map *map, const struct patch *patch,
				 uintptr_t bias)
{
	size_t size = patch->window.end - patch->window.start;
	const uint8_t *in_file = tc_elf_at(&map->elf, patch->window.start, size);

	return in_file && memcmp((void *)(patch->window.start + bias), in_file, size) == 0;
}

static const char *apply(struct tc_patch_job *job, const struct tc_code_map *map,
			 const struct patch *patches, size_t count)
{
	uintptr_t code = (map->range.start + job->bias) / PAGE * PAGE;
	size_t code_size = map->range.end + job->bias - code, size = (count + 1) * STUB_SIZE;

	for (size_t i = 0; i < count; i++)
		if (!is_mapped_as_in_file(map, &patches[i], job->bias))
			return "has code that differs from its file, as under a debugger";

	uint8_t *stubs = map_below(start_of(&map->elf) + job->bias, size);
	if (!stubs)
		return "has no free memory near its code";
	memcpy(stubs, &job->gate, sizeof(job->gate));
	for (size_t i = 0; i < count; i++) {
		uintptr_t instruction =
			write_stub((struct stub){ stubs + (i + 1) * STUB_SIZE, job->bias }, map,
				   patches[i], (uintptr_t)stubs);

		if (tc_functions_is_in_go(&map->functions, &map->elf, patches[i].site,
					  "runtime.usleep"))
			job->nap_site = instruction;
	}
	if (mprotect(stubs, size, PROT_READ | PROT_EXEC) < 0 ||
	    mprotect((void *)code, code_size, PROT_READ | PROT_WRITE | PROT_EXEC) < 0) {
		munmap(stubs, size);
		return "cannot be patched, since this system lets no code be changed";
	}
	for (size_t i = 0; i < count; i++) {
		struct tc_range window = patches[i].window;
		struct stub in_place = { (uint8_t *)(window.start + job->bias), job->bias };

		memset(in_place.next, 0xcc, window.end - window.start);
		emit_relative(&in_place, JUMP, (uintptr_t)stubs + (i + 1) * STUB_SIZE);
	}
	mprotect((void *)code, code_size, PROT_READ | PROT_EXEC);
	return NULL;
}

static const char *plan(struct tc_code_map *map, const bool *routed, struct patch *patches,
			size_t *count)
{
	static char cause[128];

	for (size_t i = 0; i < map->site_count; i++) {
		struct patch *patch = &patches[*count];

		patch->site = map->sites[i];

		enum tc_verdict verdict = tc_site_judge(map, patch->site, routed, &patch->window);
		*count += verdict == TC_PATCH_IT;
		if (verdict == TC_PATCH_IT || verdict == TC_LEAVE_IT)
			continue;
		snprintf(cause, sizeof(cause),
			 "has a system call at %#lx that cannot be patched: %s", patch->site,
			 verdict == TC_NO_ROOM ? "there is no room for a jump" : "it may be data");
		return cause;
	}
	return NULL;
}

__attribute__((visibility("default"))) const char *testclock_patch(struct tc_patch_job *job)
{
	struct tc_code_map map;
	const char *cause = tc_code_map_read(&map, job->fd);
	struct patch *patches = calloc(map.site_count + 1, sizeof(*patches));
	size_t count = 0;

	if (!cause)
		cause = patches ? plan(&map, job->routed, patches, &count)
				: "cannot be patched, for lack of memory";
	if (!cause && !job->only_check)
		cause = apply(job, &map, patches, count);
	job->is_go = map.functions.go_count > 0;
	job->has_calls_outside_go = tc_code_map_has_site_outside_go(&map);
	free(patches);
	tc_code_map_free(&map);
	return cause;
}
