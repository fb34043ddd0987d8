#include "cli/binary.h"

#include <endian.h>
#include <link.h>
#include <stdbool.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/xattr.h>
#include <unistd.h>

/* This program's own header, from the linker. The library is built for the same target. */
extern const ElfW(Ehdr) __ehdr_start;

#ifdef __GLIBC__
#define WE_USE_MUSL false
#else
#define WE_USE_MUSL true
#endif

static bool read_at(int fd, void *out, size_t size, uint64_t offset)
{
	return pread(fd, out, size, (off_t)offset) == (ssize_t)size;
}

static bool is_our_architecture(const ElfW(Ehdr) * header)
{
	return header->e_ident[EI_CLASS] == __ehdr_start.e_ident[EI_CLASS] &&
	       header->e_ident[EI_DATA] == __ehdr_start.e_ident[EI_DATA] &&
	       header->e_machine == __ehdr_start.e_machine;
}

/* By the names of its sections, which stripping leaves alone. */
static bool is_go(int fd, const ElfW(Ehdr) * header)
{
	ElfW(Shdr) section;
	char names[4096];

	if (!header->e_shoff || !read_at(fd, &section, sizeof(section),
					 header->e_shoff + header->e_shstrndx * sizeof(section)))
		return false;

	size_t size = section.sh_size < sizeof(names) ? section.sh_size : sizeof(names);
	return read_at(fd, names, size, section.sh_offset) &&
	       (memmem(names, size, ".go.buildinfo", 13) || memmem(names, size, ".gopclntab", 10));
}

/* `path` starts out as zeros. */
static bool find_loader(int fd, const ElfW(Ehdr) * header, char *path, size_t size)
{
	ElfW(Phdr) segment;

	for (size_t i = 0; i < header->e_phnum; i++) {
		if (!read_at(fd, &segment, sizeof(segment), header->e_phoff + i * sizeof(segment)))
			break;
		if (segment.p_type == PT_INTERP)
			return pread(fd, path, size - 1, (off_t)segment.p_offset) > 0;
	}
	return false;
}

static bool starts_with(const char *text, const char *start)
{
	return strncmp(text, start, strlen(start)) == 0;
}

static bool is_our_loader(const char *path)
{
	const char *name = basename(path);

	if (WE_USE_MUSL)
		return starts_with(name, "ld-musl");
	return starts_with(name, "ld-linux") || starts_with(name, "ld.so") ||
	       starts_with(name, "ld64.so");
}

enum tc_obstacle tc_binary_examine(int fd, const char *path)
{
	char loader[512] = "";
	ElfW(Ehdr) header;

	if (!read_at(fd, &header, sizeof(header), 0) ||
	    memcmp(header.e_ident, ELFMAG, SELFMAG) != 0)
		return TC_NO_OBSTACLE;
	if (!is_our_architecture(&header))
		return TC_OTHER_ARCHITECTURE;
	if (is_go(fd, &header))
		return TC_IS_GO;
	/* The loader has none of its own, and preloads as usual when it is run by name. */
	if (!find_loader(fd, &header, loader, sizeof(loader)))
		return is_our_loader(path) ? TC_NO_OBSTACLE : TC_IS_STATIC;
	return is_our_loader(loader) ? TC_NO_OBSTACLE : TC_OTHER_LIBC;
}

static bool gains_capabilities(const char *path, bool may_gain)
{
	/* The kernel's record: flags, then permitted and inheritable sets in two halves. */
	uint32_t record[6] = { 0 };

	if (getuid() == 0 || getxattr(path, "security.capability", record, sizeof(record)) <= 0)
		return false;

	bool effective = le32toh(record[0]) & 1;
	return effective || (may_gain && (record[1] || record[3]));
}

enum tc_obstacle tc_binary_privileges(const char *path)
{
	const mode_t setgid = S_ISGID | S_IXGRP;
	bool may_gain = prctl(PR_GET_NO_NEW_PRIVS, 0, 0, 0, 0) != 1;
	enum tc_obstacle obstacle = TC_NO_OBSTACLE;
	struct statvfs mount;
	struct stat file;

	if (stat(path, &file) < 0)
		return TC_NO_OBSTACLE;
	if (may_gain && file.st_mode & S_ISUID && file.st_uid != getuid())
		obstacle = TC_IS_SETUID;
	else if (may_gain && (file.st_mode & setgid) == setgid && file.st_gid != getgid())
		obstacle = TC_IS_SETGID;
	else if (gains_capabilities(path, may_gain))
		obstacle = TC_HAS_CAPABILITIES;
	if (obstacle && statvfs(path, &mount) == 0 && mount.f_flag & ST_NOSUID)
		return TC_NO_OBSTACLE;
	return obstacle;
}
