/* attach.h - finding and mapping clocks. Allocates nothing, and leaves no descriptor open. */
#ifndef TC_ATTACH_H
#define TC_ATTACH_H

#include "engine/clock.h"

#define TC_CLOCKS_MAX 64

/* Joins a named clock, or finds it among those already joined. Returns 0 or -errno: those of
 * tc_place_open(), -EPROTO for damaged files or another version, -EMFILE past TC_CLOCKS_MAX. */
int tc_attach(const char *name, struct tc_clock **clock);

/* The same, by the path of the clock's directory. */
int tc_attach_path(const char *path, struct tc_clock **clock);

/* For a privileged program: maps none of the files that other users can write. So the clock has no
 * table, the daemon knows nothing of the program's waits, and they look at the clock themselves. */
int tc_attach_read_only(const char *path, struct tc_clock **clock);

/* Why one of those failed with this error, in words. */
const char *tc_attach_cause(int error);

/* The named clocks that this process has joined: NULL past the last. */
struct tc_clock *tc_attached(size_t index);

/* Maps one of a clock's files, which must have at least that size. Returns 0 or -errno. */
int tc_attach_map(int dir, const char *name, bool writable, size_t size, void **address);

/* Connects to a clock's daemon without blocking. Returns the descriptor or -errno. */
int tc_attach_connect(const struct tc_clock *clock);

#endif
