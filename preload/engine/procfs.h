/* procfs.h - numbers that the kernel tells only through /proc. Safe in a signal handler.
 * A field is named as for tc_proc_field(). Without /proc the answer is `otherwise`. */
#ifndef TC_PROCFS_H
#define TC_PROCFS_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

/* From the status of one of this process's threads; zero is the calling one. */
uint64_t tc_procfs_status(pid_t tid, const char *field, int base, uint64_t otherwise);

uint64_t tc_procfs_fdinfo(int fd, const char *field, uint64_t otherwise);

/* Whether an address is in the code of the file that the kernel started. Without /proc it is not.
 */
bool tc_procfs_code_holds(uintptr_t address);

#endif
