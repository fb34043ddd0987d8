#include "patcher/functions.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

/* The head of Go's table since 1.18. Its offsets count from itself. */
struct go_header {
	uint32_t magic;
	uint8_t zeros[2], instruction_size, pointer_size;
	uint64_t count, file_count, base, names, units, files, counters, entries;
};

/* One more follows the last function, for its end. */
struct tc_go_entry {
	uint32_t start, record;
};

static int compare_starts(const void *a, const void *b)
{
	const struct tc_range *one = a, *other = b;

	return (one->start > other->start) - (one->start < other->start);
}

/* The code that returns from a handler is described from a byte before its start. Its common record
 * has an S in the text that follows the length, the id and the version. */
static bool is_signal_frame(const struct tc_elf *elf, uint64_t common)
{
	const uint8_t *letters = elf->bytes + common + 9;

	return common < elf->size - 16 && memchr(letters, 'S', strnlen((const char *)letters, 7));
}

/* Each record has a length and an id. One that describes a function then has its start and size,
 * which every x86-64 toolchain gives as 32 bits, the first counted from itself. */
static bool read_unwind_table(struct tc_functions *functions, const struct tc_elf *elf)
{
	const Elf64_Shdr *table = tc_elf_section(elf, ".eh_frame");
	struct {
		uint32_t length, id;
		int32_t start;
		uint32_t size;
	} record;

	if (!table || !tc_elf_is_data(table))
		return true;
	functions->unwound = calloc(table->sh_size / sizeof(record) + 1, sizeof(struct tc_range));
	if (!functions->unwound)
		return false;
	for (uint64_t at = 0; at + sizeof(record) <= table->sh_size;
	     at += 4 + (uint64_t)record.length) {
		memcpy(&record, elf->bytes + table->sh_offset + at, sizeof(record));

		uint64_t start = table->sh_addr + at + 8 + (uint64_t)record.start;
		if (record.length < 12 || !record.id || !record.size ||
		    is_signal_frame(elf, table->sh_offset + at + 4 - record.id))
			continue;
		functions->unwound[functions->count++] =
			(struct tc_range){ start, start + record.size };
	}
	qsort(functions->unwound, functions->count, sizeof(struct tc_range), compare_starts);
	return true;
}

/* In a position-independent program the loader fills the base in, and the newest Go leaves it out.
 */
static uint64_t go_base(const struct tc_elf *elf, uint64_t field)
{
	const Elf64_Shdr *text = tc_elf_section(elf, ".text");
	uint64_t base = tc_elf_number(elf, field, sizeof(base));
	Elf64_Rela one;

	TC_EACH_SECTION(section, elf)
	{
		for (uint64_t at = 0;
		     !base && section->sh_type == SHT_RELA && at + sizeof(one) <= section->sh_size;
		     at += sizeof(one)) {
			memcpy(&one, elf->bytes + section->sh_offset + at, sizeof(one));
			if (one.r_offset == field)
				base = (uint64_t)one.r_addend;
		}
	}
	return base || !text ? base : text->sh_addr;
}

static bool read_go_table_at(struct tc_functions *functions, const struct tc_elf *elf,
			     const struct go_header *header, uint64_t address)
{
	if (header->magic >> 1 != 0xfffffff0 >> 1 || header->instruction_size != 1 ||
	    header->pointer_size != 8 || !header->count || header->count > UINT32_MAX ||
	    header->entries % 4)
		return false;
	functions->go_entries_at = address + header->entries;
	functions->go_names_at = address + header->names;
	functions->go_entries = (const void *)tc_elf_at(
		elf, functions->go_entries_at, header->count * sizeof(struct tc_go_entry) + 4);
	if (!functions->go_entries)
		return false;
	functions->go_count = header->count;
	functions->go_flags_offset = header->magic & 1 ? 41 : 37; /* 1.20 added a field */
	functions->go_base = go_base(elf, address + offsetof(struct go_header, base));
	functions->go_code =
		(struct tc_range){ functions->go_base + functions->go_entries[0].start,
				   functions->go_base +
					   functions->go_entries[header->count].start };
	return true;
}

/* An outside linker merges it into the last of these. */
static bool read_go_table(struct tc_functions *functions, const struct tc_elf *elf)
{
	static const char *const names[] = { ".gopclntab", ".data.rel.ro.gopclntab",
					     ".data.rel.ro" };

	for (size_t i = 0; i < sizeof(names) / sizeof(*names); i++) {
		const Elf64_Shdr *section = tc_elf_section(elf, names[i]);

		if (!section || !tc_elf_is_data(section) || section->sh_offset % 8)
			continue;
		for (uint64_t at = 0; at + sizeof(struct go_header) <= section->sh_size; at += 8)
			if (read_go_table_at(functions, elf,
					     (const void *)(elf->bytes + section->sh_offset + at),
					     section->sh_addr + at))
				return true;
	}
	return false;
}

const char *tc_functions_read(struct tc_functions *functions, const struct tc_elf *elf)
{
	*functions = (struct tc_functions){ 0 };
	if (!read_unwind_table(functions, elf))
		return "cannot be patched, for lack of memory";
	if ((tc_elf_section(elf, ".go.buildinfo") || tc_elf_section(elf, ".gopclntab")) &&
	    !read_go_table(functions, elf))
		return "is a Go program with no table of functions that we can read, as before Go "
		       "1.18";
	return NULL;
}

static size_t go_index(const struct tc_functions *functions, uint64_t address)
{
	size_t low = 0, high = functions->go_count;

	while (high - low > 1) {
		size_t middle = (low + high) / 2;

		*(functions->go_base + functions->go_entries[middle].start <= address ? &low
										      : &high) =
			middle;
	}
	return low;
}

bool tc_functions_find(const struct tc_functions *functions, uint64_t address,
		       struct tc_range *found)
{
	const struct tc_range go = functions->go_code, *unwound = functions->unwound;
	size_t after = 0;

	if (tc_range_has(go, address)) {
		const struct tc_go_entry *entry =
			&functions->go_entries[go_index(functions, address)];

		*found = (struct tc_range){ functions->go_base + entry[0].start,
					    functions->go_base + entry[1].start };
		return tc_range_has(*found, address);
	}
	for (size_t high = functions->count; after < high;) {
		size_t middle = (after + high) / 2;

		if (unwound[middle].start <= address)
			after = middle + 1;
		else
			high = middle;
	}
	if (after > 0 && address < unwound[after - 1].end) {
		*found = unwound[after - 1];
		return true;
	}
	*found = (struct tc_range){ after ? unwound[after - 1].end : 0,
				    after < functions->count ? unwound[after].start : UINT64_MAX };
	if (go.end <= address && go.end > found->start)
		found->start = go.end;
	if (go.start > address && go.start < found->end)
		found->end = go.start;
	return false;
}

static uint64_t go_record(const struct tc_functions *functions, size_t index)
{
	return functions->go_entries_at + functions->go_entries[index].record;
}

static bool is_assembly(const struct tc_functions *functions, const struct tc_elf *elf,
			size_t index)
{
	const uint64_t flag = 4;

	return tc_elf_number(elf, go_record(functions, index) + functions->go_flags_offset, 1) &
	       flag;
}

struct tc_range tc_functions_skip_compiled_go(const struct tc_functions *functions,
					      const struct tc_elf *elf, uint64_t address)
{
	const struct tc_range go = functions->go_code;

	if (!tc_range_has(go, address))
		return (struct tc_range){ address, address < go.start ? go.start : UINT64_MAX };

	size_t first = go_index(functions, address);
	while (first < functions->go_count && !is_assembly(functions, elf, first))
		first++;
	size_t end = first;
	while (end < functions->go_count && is_assembly(functions, elf, end))
		end++;
	return (struct tc_range){
		MAX(address, functions->go_base + functions->go_entries[first].start),
		end < functions->go_count ? functions->go_base + functions->go_entries[end].start
					  : UINT64_MAX
	};
}

bool tc_functions_is_in_go(const struct tc_functions *functions, const struct tc_elf *elf,
			   uint64_t address, const char *name)
{
	if (!tc_range_has(functions->go_code, address))
		return false;

	uint64_t name_offset =
		tc_elf_number(elf, go_record(functions, go_index(functions, address)) + 4, 4);
	const uint8_t *found =
		tc_elf_at(elf, functions->go_names_at + name_offset, strlen(name) + 1);
	return found && memcmp(found, name, strlen(name) + 1) == 0;
}
