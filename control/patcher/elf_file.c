#include "patcher/elf_file.h"

#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static bool holds(const struct tc_elf *elf, uint64_t offset, uint64_t size)
{
	return offset <= elf->size && size <= elf->size - offset;
}

bool tc_elf_open(struct tc_elf *elf, int fd)
{
	off_t size = lseek(fd, 0, SEEK_END);
	void *bytes = size >= (off_t)sizeof(Elf64_Ehdr)
			      ? mmap(NULL, (size_t)size, PROT_READ, MAP_PRIVATE, fd, 0)
			      : MAP_FAILED;

	*elf = (struct tc_elf){ 0 };
	if (bytes == MAP_FAILED)
		return false;

	const Elf64_Ehdr *header = bytes;
	*elf = (struct tc_elf){ bytes, (size_t)size, header, NULL };
	if (header->e_shstrndx >= header->e_shnum || header->e_shoff % 8 ||
	    !holds(elf, header->e_shoff, header->e_shnum * sizeof(Elf64_Shdr)))
		return false;
	elf->sections = (const void *)(elf->bytes + header->e_shoff);
	TC_EACH_SECTION(section, elf)
	if (section->sh_type != SHT_NOBITS && !holds(elf, section->sh_offset, section->sh_size))
		return false;
	return elf->sections[header->e_shstrndx].sh_type == SHT_STRTAB;
}

void tc_elf_close(struct tc_elf *elf)
{
	if (elf->bytes)
		munmap((void *)elf->bytes, elf->size);
}

static bool is_loaded(const Elf64_Shdr *section)
{
	return section->sh_flags & SHF_ALLOC && section->sh_type != SHT_NOBITS && section->sh_size;
}

bool tc_elf_is_code(const Elf64_Shdr *section)
{
	return is_loaded(section) && section->sh_flags & SHF_EXECINSTR;
}

bool tc_elf_is_data(const Elf64_Shdr *section)
{
	return is_loaded(section) && !(section->sh_flags & SHF_EXECINSTR);
}

const Elf64_Shdr *tc_elf_section(const struct tc_elf *elf, const char *name)
{
	const Elf64_Shdr *names = &elf->sections[elf->header->e_shstrndx];
	size_t size = strlen(name) + 1;

	TC_EACH_SECTION(section, elf)
	if (section->sh_name + size <= names->sh_size &&
	    memcmp(elf->bytes + names->sh_offset + section->sh_name, name, size) == 0)
		return section;
	return NULL;
}

const uint8_t *tc_elf_at(const struct tc_elf *elf, uint64_t address, size_t size)
{
	TC_EACH_SECTION(section, elf)
	{
		uint64_t into = address - section->sh_addr;

		if (into < section->sh_size && size <= section->sh_size - into &&
		    is_loaded(section))
			return elf->bytes + section->sh_offset + into;
	}
	return NULL;
}

uint64_t tc_elf_number(const struct tc_elf *elf, uint64_t address, size_t size)
{
	const uint8_t *bytes = tc_elf_at(elf, address, size);
	uint64_t number = 0;

	if (bytes)
		memcpy(&number, bytes, size);
	return number;
}
