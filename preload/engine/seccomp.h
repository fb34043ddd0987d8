/* seccomp.h - what a seccomp filter says of a system call. No state, no I/O. */
#ifndef TC_SECCOMP_H
#define TC_SECCOMP_H

#include <stddef.h>
#include <stdint.h>

/* The kernel's sock_filter, sock_fprog and seccomp_data. A musl toolchain may lack their headers.
 */
struct tc_bpf {
	uint16_t code;
	uint8_t if_true, if_false;
	uint32_t constant;
};

struct tc_bpf_program {
	unsigned short length;
	const struct tc_bpf *instructions;
};

struct tc_seccomp_call {
	int32_t number;
	uint32_t architecture;
	uint64_t address, args[6];
};

enum { TC_BPF_LENGTH_MAX = 4096, TC_BPF_RETURN = 6 };

#define TC_SECCOMP_KILL UINT32_C(0)

/* The filter's return value. One that the kernel would not have accepted says "kill". */
uint32_t tc_seccomp_run(struct tc_bpf_program program, const struct tc_seccomp_call *call);

#endif
