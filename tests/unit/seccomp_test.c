/* Our reading of a seccomp filter, against the kernel's. */
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "engine/seccomp.h"
#include "support/harness.h"

enum { STEPS = 24 };

static struct tc_bpf random_step(int room)
{
	static const uint16_t codes[] = {
		BPF_LD | BPF_ABS,
		BPF_LD | BPF_ABS,
		BPF_LD | BPF_IMM,
		BPF_LD | BPF_LEN,
		BPF_LD | BPF_MEM,
		BPF_LDX | BPF_IMM,
		BPF_LDX | BPF_MEM,
		BPF_ST,
		BPF_STX,
		BPF_MISC | BPF_TAX,
		BPF_MISC | BPF_TXA,
		BPF_ALU | BPF_ADD | BPF_X,
		BPF_ALU | BPF_SUB,
		BPF_ALU | BPF_MUL,
		BPF_ALU | BPF_DIV,
		BPF_ALU | BPF_OR,
		BPF_ALU | BPF_AND | BPF_X,
		BPF_ALU | BPF_XOR | BPF_X,
		BPF_ALU | BPF_LSH,
		BPF_ALU | BPF_RSH,
		BPF_ALU | BPF_NEG,
		BPF_JMP | BPF_JA,
		BPF_JMP | BPF_JEQ,
		BPF_JMP | BPF_JGT | BPF_X,
		BPF_JMP | BPF_JGE,
		BPF_JMP | BPF_JSET,
	};
	struct tc_bpf step = { .code = codes[(size_t)random() % TC_LENGTH(codes)],
			       .constant = 1 + random() % 7 };

	if (step.code == (BPF_LD | BPF_ABS))
		step.constant = 16 + 4 * (random() % 12);
	else if (step.code == (BPF_JMP | BPF_JA))
		step.constant = random() % room % 3;
	else if (BPF_CLASS(step.code) == BPF_JMP)
		step = (struct tc_bpf){ step.code, random() % room % 3, random() % room % 3,
					step.constant };
	return step;
}

/* It lets exit_group through, and makes an error number of what it has worked out for any other. */
static struct tc_bpf_program random_filter(void)
{
	static struct tc_bpf code[64] = { { BPF_LD | BPF_ABS, 0, 0, 0 },
					  { BPF_JMP | BPF_JEQ, 0, 1, SYS_exit_group },
					  { BPF_RET, 0, 0, SECCOMP_RET_ALLOW } };
	unsigned short length = 3;

	for (uint32_t cell = 1; cell <= 7; cell++)
		code[length++] = (struct tc_bpf){ BPF_ST, 0, 0, cell };
	for (int room = STEPS; room > 0; room--)
		code[length++] = random_step(room);
	code[length++] = (struct tc_bpf){ BPF_ALU | BPF_AND, 0, 0, 0x7f };
	code[length++] = (struct tc_bpf){ BPF_ALU | BPF_OR, 0, 0, SECCOMP_RET_ERRNO | 0x80 };
	code[length++] = (struct tc_bpf){ BPF_RET | BPF_A, 0, 0, 0 };
	return (struct tc_bpf_program){ length, code };
}

static int kernels_error(struct tc_bpf_program filter, const uint64_t args[6])
{
	int status;

	if (fork() == 0) {
		if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) < 0 ||
		    prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter) < 0)
			syscall(SYS_exit_group, 1);
		syscall(SYS_getppid, args[0], args[1], args[2], args[3], args[4], args[5]);
		syscall(SYS_exit_group, errno);
	}
	ck_assert_int_gt(wait(&status), 0);
	return WEXITSTATUS(status);
}

START_TEST(agrees_with_the_kernel_on_random_filters)
{
	for (int i = 0; i < 500; i++) {
		struct tc_bpf_program filter = random_filter();
		struct tc_seccomp_call call = { .number = SYS_getppid };

		for (size_t k = 0; k < TC_LENGTH(call.args); k++)
			call.args[k] = (unsigned long)(random() % 9 * 0x100000001 * (k + 1));
		ck_assert_uint_eq(tc_seccomp_run(filter, &call),
				  SECCOMP_RET_ERRNO | kernels_error(filter, call.args));
	}
}
END_TEST

START_TEST(a_filter_that_runs_off_its_end_kills)
{
	const struct tc_bpf code[] = { { BPF_LD | BPF_ABS, 0, 0, UINT32_MAX },
				       { BPF_JMP | BPF_JA, 0, 0, 9 } };

	ck_assert_uint_eq(
		tc_seccomp_run((struct tc_bpf_program){ 2, code }, &(struct tc_seccomp_call){ 0 }),
		TC_SECCOMP_KILL);
}
END_TEST

void test_cases(TCase *tests)
{
	tcase_add_test(tests, agrees_with_the_kernel_on_random_filters);
	tcase_add_test(tests, a_filter_that_runs_off_its_end_kills);
}
