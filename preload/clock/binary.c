#include "clock/binary.h"

#include <endian.h>
#include <link.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "clock/policy.h"
#include "clock/real_time.h"
#include "clock/sys.h"

/* Our own header, from the linker. The library and the programs are built for one target. */
extern const ElfW(Ehdr) __ehdr_start __attribute__((visibility("hidden")));

#ifdef __GLIBC__
#define WE_USE_MUSL false
#else
#define WE_USE_MUSL true
#endif

const char *tc_binary_cause(enum tc_obstacle obstacle)
{
	static const char *const causes[] = {
		[TC_IS_GO] = "is a Go program that cannot be patched here",
		[TC_IS_STATIC] = "is statically linked, and cannot be patched here",
		[TC_IS_SETUID] = "is setuid, so the loader ignores LD_PRELOAD",
		[TC_IS_SETGID] = "is setgid, so the loader ignores LD_PRELOAD",
		[TC_HAS_CAPABILITIES] = "has file capabilities, so the loader ignores LD_PRELOAD",
		[TC_OTHER_ARCHITECTURE] = "is built for another architecture than this testclock",
		[TC_OTHER_LIBC] = "is built for another libc than this testclock",
		[TC_CLEARS_ENVIRONMENT] =
			"is told to clear the environment, and LD_PRELOAD with it",
		[TC_IDS_DIFFER] = "inherits ids that differ, so the loader ignores LD_PRELOAD",
		[TC_LIBRARY_OUT_OF_REACH] =
			"cannot read testclock's library as this user, or in this root",
	};

	return causes[obstacle];
}

/* Not pread(), which is a cancellation point. */
static long read_some(int fd, void *out, size_t size, uint64_t offset)
{
	return tc_sys(SYS_lseek, fd, offset, SEEK_SET) < 0 ? -1 : tc_sys(SYS_read, fd, out, size);
}

static bool read_at(int fd, void *out, size_t size, uint64_t offset)
{
	return read_some(fd, out, size, offset) == (long)size;
}

const char *tc_binary_script_line(int fd, char line[TC_SCRIPT_LINE_SIZE])
{
	long length = read_some(fd, line, TC_SCRIPT_LINE_SIZE - 1, 0);

	if (length < 2 || memcmp(line, "#!", 2) != 0)
		return NULL;
	line[length] = '\0';
	line[strcspn(line, "\n")] = '\0';
	return line + 2;
}

static bool read_header(int fd, ElfW(Ehdr) * header)
{
	return read_at(fd, header, sizeof(*header), 0) &&
	       memcmp(header->e_ident, ELFMAG, SELFMAG) == 0;
}

static bool is_our_architecture(const ElfW(Ehdr) * header)
{
	return header->e_ident[EI_CLASS] == __ehdr_start.e_ident[EI_CLASS] &&
	       header->e_ident[EI_DATA] == __ehdr_start.e_ident[EI_DATA] &&
	       header->e_machine == __ehdr_start.e_machine;
}

/* Stripping leaves the names of sections alone. */
static bool has_section(int fd, const char *name)
{
	ElfW(Ehdr) header;
	ElfW(Shdr) section;
	char names[4096];

	if (!read_header(fd, &header) || !is_our_architecture(&header) || !header.e_shoff ||
	    !read_at(fd, &section, sizeof(section),
		     header.e_shoff + header.e_shstrndx * sizeof(section)))
		return false;

	size_t size = section.sh_size < sizeof(names) ? section.sh_size : sizeof(names);
	return read_at(fd, names, size, section.sh_offset) &&
	       memmem(names, size, name, strlen(name));
}

bool tc_binary_is_go(int fd)
{
	return has_section(fd, ".go.buildinfo") || has_section(fd, ".gopclntab");
}

bool tc_binary_has_sections(int fd)
{
	ElfW(Ehdr) header;

	return read_header(fd, &header) && header.e_shoff && header.e_shnum;
}

/* `path` starts out as zeros. */
static bool find_loader(int fd, const ElfW(Ehdr) * header, char *path, size_t size)
{
	ElfW(Phdr) segment;

	for (size_t i = 0; i < header->e_phnum; i++) {
		if (!read_at(fd, &segment, sizeof(segment), header->e_phoff + i * sizeof(segment)))
			break;
		if (segment.p_type == PT_INTERP)
			return read_some(fd, path, size - 1, segment.p_offset) > 0;
	}
	return false;
}

static bool starts_with(const char *text, const char *start)
{
	return strncmp(text, start, strlen(start)) == 0;
}

bool tc_binary_loader(int fd, char path[TC_LOADER_PATH_SIZE])
{
	ElfW(Ehdr) header;

	memset(path, 0, TC_LOADER_PATH_SIZE);
	return read_header(fd, &header) && is_our_architecture(&header) &&
	       find_loader(fd, &header, path, TC_LOADER_PATH_SIZE);
}

bool tc_binary_is_musls_loader(const char *path)
{
	return starts_with(tc_base_name(path), "ld-musl");
}

static bool is_our_loader(const char *path)
{
	const char *name = tc_base_name(path);

	if (WE_USE_MUSL)
		return tc_binary_is_musls_loader(path);
	return starts_with(name, "ld-linux") || starts_with(name, "ld.so") ||
	       starts_with(name, "ld64.so");
}

enum tc_obstacle tc_binary_examine(int fd, const char *path)
{
	char loader[TC_LOADER_PATH_SIZE] = "";
	ElfW(Ehdr) header;

	if (!read_header(fd, &header))
		return TC_NO_OBSTACLE;
	if (!is_our_architecture(&header))
		return TC_OTHER_ARCHITECTURE;
	/* The loader has none of its own, and preloads as usual when it is run by name. */
	if (!find_loader(fd, &header, loader, sizeof(loader)))
		return is_our_loader(path) || has_section(fd, TC_REAL_TIME_SECTION) ? TC_NO_OBSTACLE
										    : TC_IS_STATIC;
	return is_our_loader(loader) ? TC_NO_OBSTACLE : TC_OTHER_LIBC;
}

static bool may_gain(void)
{
	return tc_sys(SYS_prctl, PR_GET_NO_NEW_PRIVS) == 0;
}

static bool gains_capabilities(const char *path)
{
	/* The kernel's record: flags, then permitted and inheritable sets in two halves. */
	uint32_t record[6] = { 0 };

	if (tc_sys(SYS_getxattr, path, "security.capability", record, sizeof(record)) <= 0 ||
	    getuid() == 0)
		return false;

	bool effective = le32toh(record[0]) & 1;
	return effective || ((record[1] || record[3]) && may_gain());
}

enum tc_obstacle tc_binary_privileges(const char *path)
{
	const mode_t setgid = S_ISGID | S_IXGRP;
	enum tc_obstacle obstacle = TC_NO_OBSTACLE;
	struct statvfs mount;
	struct stat file;

	if (stat(path, &file) < 0 || !S_ISREG(file.st_mode))
		return TC_NO_OBSTACLE;
	if (file.st_mode & S_ISUID && file.st_uid != getuid() && may_gain())
		obstacle = TC_IS_SETUID;
	else if ((file.st_mode & setgid) == setgid && file.st_gid != getgid() && may_gain())
		obstacle = TC_IS_SETGID;
	else if (gains_capabilities(path))
		obstacle = TC_HAS_CAPABILITIES;
	if (obstacle && statvfs(path, &mount) == 0 && mount.f_flag & ST_NOSUID)
		return TC_NO_OBSTACLE;
	return obstacle;
}
