/* elf_file.h - an x86-64 executable, read without trusting it. Addresses are those in the file. */
#ifndef TC_ELF_FILE_H
#define TC_ELF_FILE_H

#include <elf.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct tc_elf {
	const uint8_t *bytes;
	size_t size;
	const Elf64_Ehdr *header;
	const Elf64_Shdr *sections;
};

struct tc_range {
	uint64_t start, end;
};

static inline bool tc_range_has(struct tc_range range, uint64_t address)
{
	return address >= range.start && address < range.end;
}

/* Returns false if it has no table of sections, or one of those lies outside the file. */
bool tc_elf_open(struct tc_elf *elf, int fd);
void tc_elf_close(struct tc_elf *elf);

#define TC_EACH_SECTION(section, elf)                       \
	for (const Elf64_Shdr *(section) = (elf)->sections; \
	     (section) < (elf)->sections + (elf)->header->e_shnum; (section)++)

/* Whether it is loaded from the file, and as code or not. */
bool tc_elf_is_code(const Elf64_Shdr *section);
bool tc_elf_is_data(const Elf64_Shdr *section);

const Elf64_Shdr *tc_elf_section(const struct tc_elf *elf, const char *name); /* or NULL */

/* The bytes at an address, or NULL unless one section holds that many. */
const uint8_t *tc_elf_at(const struct tc_elf *elf, uint64_t address, size_t size);

/* A little-endian number of up to eight bytes there, or zero. */
uint64_t tc_elf_number(const struct tc_elf *elf, uint64_t address, size_t size);

#endif
