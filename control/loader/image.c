#include "loader/image.h"

#include <elf.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { PAGE = 4096, MOST_SEGMENTS = 64 };

static uintptr_t round_down(uintptr_t address)
{
	return address / PAGE * PAGE;
}

static uintptr_t round_up(uintptr_t address)
{
	return round_down(address + PAGE - 1);
}

static bool map_segment(int fd, const Elf64_Phdr *segment, uintptr_t bias)
{
	uintptr_t start = bias + segment->p_vaddr, first = round_down(start),
		  file_end = start + segment->p_filesz;
	int protection = (segment->p_flags & PF_R ? PROT_READ : 0) |
			 (segment->p_flags & PF_W ? PROT_WRITE : 0) |
			 (segment->p_flags & PF_X ? PROT_EXEC : 0);
	uintptr_t zeros = segment->p_filesz ? round_up(file_end) : first,
		  end = round_up(start + segment->p_memsz);

	if (segment->p_filesz &&
	    mmap((void *)first, file_end - first, protection, MAP_PRIVATE | MAP_FIXED, fd,
		 (off_t)(segment->p_offset - (start - first))) == MAP_FAILED)
		return false;
	if (segment->p_memsz > segment->p_filesz && segment->p_filesz && protection & PROT_WRITE)
		memset((void *)file_end, 0, zeros - file_end);
	return end <= zeros || mmap((void *)zeros, end - zeros, protection,
				    MAP_PRIVATE | MAP_FIXED | MAP_ANONYMOUS, -1, 0) != MAP_FAILED;
}

/* Returns false if that range is taken. */
static bool reserve(bool may_move, uintptr_t low, uintptr_t high, uintptr_t alignment,
		    uintptr_t *bias)
{
	const int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;

	*bias = 0;
	if (!may_move)
		return mmap((void *)low, high - low, PROT_NONE, flags | MAP_FIXED_NOREPLACE, -1,
			    0) == (void *)low;

	/* Far below where the kernel maps things next, so that the stubs find room. */
	uintptr_t hint = round_down((uintptr_t)&mmap) - ((uintptr_t)1 << 36);
	void *place = mmap((void *)hint, high - low + alignment, PROT_NONE, flags, -1, 0);
	*bias = ((uintptr_t)place - low + alignment - 1) / alignment * alignment;
	return place != MAP_FAILED;
}

bool tc_image_map(int fd, struct tc_image *image)
{
	Elf64_Ehdr header;
	Elf64_Phdr segments[MOST_SEGMENTS];
	uintptr_t low = UINTPTR_MAX, high = 0, alignment = PAGE;

	if (pread(fd, &header, sizeof(header), 0) != sizeof(header) ||
	    header.e_phnum > MOST_SEGMENTS)
		return false;

	const Elf64_Phdr *end = segments + header.e_phnum;
	size_t size = header.e_phnum * sizeof(*segments);
	if (pread(fd, segments, size, (off_t)header.e_phoff) != (ssize_t)size)
		return false;
	for (const Elf64_Phdr *segment = segments; segment < end; segment++) {
		if (segment->p_type == PT_GNU_STACK && segment->p_flags & PF_X)
			return false;
		if (segment->p_type != PT_LOAD)
			continue;
		low = segment->p_vaddr < low ? round_down(segment->p_vaddr) : low;
		high = segment->p_vaddr + segment->p_memsz > high
			       ? segment->p_vaddr + segment->p_memsz
			       : high;
		alignment = segment->p_align > alignment ? segment->p_align : alignment;
	}
	*image = (struct tc_image){ .header_count = header.e_phnum };
	if (low >= high || !reserve(header.e_type == ET_DYN, low, high, alignment, &image->bias))
		return false;
	for (const Elf64_Phdr *segment = segments; segment < end; segment++) {
		if (segment->p_type != PT_LOAD)
			continue;
		if (!map_segment(fd, segment, image->bias))
			return false;
		if (header.e_phoff - segment->p_offset < segment->p_filesz)
			image->headers =
				image->bias + segment->p_vaddr + header.e_phoff - segment->p_offset;
	}
	image->entry = image->bias + header.e_entry;
	return true;
}
