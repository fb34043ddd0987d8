/* confinement.h - a program's entering a seccomp sandbox, or another namespace. */
#ifndef TC_CONFINEMENT_H
#define TC_CONFINEMENT_H

/* The prctl, seccomp and setns system calls. Returns the result or -errno. */
long tc_confinement_call(long number, const long args[6]);

#endif
