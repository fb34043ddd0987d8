/* binary.h - whether one executable file would load our library, and use it. Allocates nothing, and
 * is safe after vfork. */
#ifndef TC_BINARY_H
#define TC_BINARY_H

#include <stdbool.h>

/* For ASAN_OPTIONS: gcc's ASan otherwise insists on being the first library. */
#define TC_ASAN_OPTION "verify_asan_link_order=0"

enum tc_obstacle {
	TC_NO_OBSTACLE,
	TC_IS_GO,
	TC_IS_STATIC,
	TC_IS_SETUID,
	TC_IS_SETGID,
	TC_HAS_CAPABILITIES,
	TC_OTHER_ARCHITECTURE,
	TC_OTHER_LIBC,
	TC_CLEARS_ENVIRONMENT,
	TC_IDS_DIFFER,
	TC_LIBRARY_OUT_OF_REACH,
};

/* Whether all that is wrong is that the loader will ignore LD_PRELOAD. */
static inline bool tc_binary_is_privileged(enum tc_obstacle obstacle)
{
	return obstacle == TC_IS_SETUID || obstacle == TC_IS_SETGID ||
	       obstacle == TC_HAS_CAPABILITIES || obstacle == TC_IDS_DIFFER;
}

/* An obstacle in words, to follow the file's name. */
const char *tc_binary_cause(enum tc_obstacle obstacle);

#define TC_MOST_INTERPRETERS 4	/* as in the kernel */
#define TC_SCRIPT_LINE_SIZE 257 /* as much as the kernel reads, and a terminator */

/* Reads a #! line into `line`, and returns what follows the #!; or NULL if there is none. */
const char *tc_binary_script_line(int fd, char line[TC_SCRIPT_LINE_SIZE]);

/* What the file's contents say of loading. Anything that is not ELF has no obstacle. */
enum tc_obstacle tc_binary_examine(int fd, const char *path);

bool tc_binary_is_go(int fd);

#define TC_LOADER_PATH_SIZE 512

/* The dynamic loader that a program of our architecture asks for. Returns whether there is one. */
bool tc_binary_loader(int fd, char path[TC_LOADER_PATH_SIZE]);
bool tc_binary_is_musls_loader(const char *path);

/* Without a table of sections there is no knowing where its code is, so it cannot be patched. */
bool tc_binary_has_sections(int fd);

/* Whether running it would give this process privileges, and so make the loader ignore us. */
enum tc_obstacle tc_binary_privileges(const char *path);

#endif
