/* binary.h - whether one executable file would load our library, and use it. Uses libc alone. */
#ifndef TC_BINARY_H
#define TC_BINARY_H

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
};

/* What the file's contents say. Anything that is not ELF has no obstacle. */
enum tc_obstacle tc_binary_examine(int fd, const char *path);

/* Whether running it would give this process privileges, and so make the loader wary. */
enum tc_obstacle tc_binary_privileges(const char *path);

#endif
