/* dispatch.h - takes a patched program's system calls to the adapters in calls/. */
#ifndef TC_DISPATCH_H
#define TC_DISPATCH_H

/* Fills in tc_gate_routes. */
void tc_dispatch_choose_routes(void);

/* For a program that the loader has become: the file that /proc/self/exe should name. */
void tc_dispatch_note_executable(int fd);

#endif
