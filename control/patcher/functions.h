/* functions.h - where a program's functions are, by the tables that stripping leaves: Go's own, and
 * the unwinder's. */
#ifndef TC_FUNCTIONS_H
#define TC_FUNCTIONS_H

#include "patcher/elf_file.h"

struct tc_functions {
	struct tc_range *unwound; /* sorted */
	size_t count;

	struct tc_range go_code; /* empty unless it is a Go program */
	const struct tc_go_entry *go_entries;
	size_t go_count;
	uint64_t go_entries_at, go_names_at, go_base, go_flags_offset;
};

/* Returns NULL, or the cause of a failure. Free `unwound` in either case. */
const char *tc_functions_read(struct tc_functions *functions, const struct tc_elf *elf);

/* The function around an address. If it returns false, the gap between two. */
bool tc_functions_find(const struct tc_functions *functions, uint64_t address,
		       struct tc_range *found);

/* The first stretch from an address on that is not compiled Go, which makes no system calls. */
struct tc_range tc_functions_skip_compiled_go(const struct tc_functions *functions,
					      const struct tc_elf *elf, uint64_t address);

/* Whether that is in the Go function with this name. */
bool tc_functions_is_in_go(const struct tc_functions *functions, const struct tc_elf *elf,
			   uint64_t address, const char *name);

#endif
