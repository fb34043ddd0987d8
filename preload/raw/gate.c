#include "raw/gate.h"

#include <asm/prctl.h>
#include <cpuid.h>
#include <stddef.h>
#include <sys/auxv.h>

#include "raw/threads.h"

bool tc_gate_routes[TC_CALL_NUMBERS];
bool tc_gate_saves_vectors;

static bool may_write_pointer;

bool tc_gate_prepare(void)
{
	const unsigned long fsgsbase = 2;
	unsigned a, b, c, d;

	may_write_pointer = getauxval(AT_HWCAP2) & fsgsbase;
	return __get_cpuid(1, &a, &b, &c, &d) && c & bit_OSXSAVE;
}

TC_OUTSIDE void tc_switch_thread_pointer(uintptr_t from, uintptr_t to)
{
	if (from != to && may_write_pointer)
		__asm__ volatile("wrfsbase %0" : : "r"(to) : "memory");
	else if (from != to)
		tc_bare_call(SYS_arch_prctl, ARCH_SET_FS, (long)to, 0, 0);
}

TC_OUTSIDE __attribute__((used)) static bool enter(struct tc_raw_call *call)
{
	const struct tc_raw_thread *thread = tc_raw_thread_here();
	const uintptr_t ours = thread->our_pointer, programs = thread->programs_pointer;

	if (tc_hook_ignores_call(call))
		return false;
	tc_switch_thread_pointer(programs, ours);
	bool is_done = tc_hook_raw_call(call);
	tc_switch_thread_pointer(ours, programs);
	return is_done;
}

_Static_assert(offsetof(struct tc_raw_thread, key) == 8 &&
		       offsetof(struct tc_raw_thread, is_stack_free) == 16 &&
		       offsetof(struct tc_raw_thread, stack) == 24 &&
		       offsetof(struct tc_raw_thread, tid) == 32 && TC_CALL_NUMBERS == 512 &&
		       SYS_exit == 60 && SYS_gettid == 186,
	       "the gate has these as numbers");

/* Like the instruction, it may change only rax, rcx, r11 and, as compilers assume, the flags. The
 * 128 bytes below the stack pointer are the program's. */
__asm__(".pushsection .text\n"
	".macro PUSH_CALL\n"
	"	.irp register, rcx, rax, r9, r8, r10, rdx, rsi, rdi\n"
	"	push %\\register\n"
	"	.endr\n"
	"	push %rbp\n"
	"	mov %rsp, %rbp\n"
	".endm\n"
	".macro POP_CALL\n"
	"	leave\n"
	"	.irp register, rdi, rsi, rdx, r10, r8, r9, rax, rcx\n"
	"	pop %\\register\n"
	"	.endr\n"
	".endm\n"
	/* Into r11. Without GS, it is null for a thread that has none yet. */
	".macro LOAD_RECORD\n"
	"	cmpb $0, tc_raw_spares_gs(%rip)\n"
	"	jne 8f\n"
	"	mov %gs:0, %r11\n"
	"	jmp 9f\n"
	"8:	mov %fs:0, %r11\n"
	"	test %r11, %r11\n"
	"	jz 9f\n"
	"	mov tc_raw_own_record@gottpoff(%rip), %r11\n"
	"	mov %fs:(%r11), %r11\n"
	"9:\n"
	".endm\n"
	/* All but AMX, which nothing here touches. */
	".macro VECTORS operation\n"
	"	mov $0xe7, %eax\n"
	"	xor %edx, %edx\n"
	"	\\operation (%rsp)\n"
	".endm\n"

	".globl tc_gate, tc_gate_call, tc_bare_call\n"
	".hidden tc_gate, tc_gate_call, tc_bare_call\n"
	"tc_bare_call:\n"
	"	mov %rdi, %rax\n"
	"	mov %rsi, %rdi\n"
	"	mov %rdx, %rsi\n"
	"	mov %rcx, %rdx\n"
	"	mov %r8, %r10\n"
	"	mov $-1, %r8\n"
	"	xor %r9d, %r9d\n"
	"	syscall\n"
	"	ret\n"

	"tc_gate_call:\n"
	"	mov %rdx, %rax\n"
	"	lea 1f(%rip), %rcx\n"
	"	jmp tc_gate\n"
	"1:	syscall\n"
	"	ret\n"

	"tc_gate:\n"
	"	cmp $512, %rax\n"
	"	jae .Lgo_on\n"
	"	lea tc_gate_routes(%rip), %r11\n"
	"	cmpb $0, (%r11, %rax)\n"
	"	je .Lgo_on\n"
	"	cmp $60, %eax\n"
	"	je .Lexit\n"
	"	cmpb $0, tc_raw_spares_gs(%rip)\n"
	"	jne .Lload\n"
	"	mov %fs:0, %r11\n"
	"	cmp %r11, %gs:8\n"
	"	jne .Ladopt\n"
	".Lload:\n"
	"	LOAD_RECORD\n"
	"	test %r11, %r11\n"
	"	jnz .Lknown\n"
	".Ladopt:\n"
	"	lea -128(%rsp), %rsp\n"
	"	PUSH_CALL\n"
	"	and $-16, %rsp\n"
	"	call tc_raw_thread_adopt\n"
	"	test %al, %al\n"
	"	POP_CALL\n"
	"	lea 128(%rsp), %rsp\n"
	"	jnz .Lload\n"
	".Lgo_on:\n"
	"	jmp *%rcx\n"

	/* A thread may have unmapped its stack and its data by now, so it is known by its id. One
	 * that never came here leaves its record spare. */
	".Lexit:\n"
	"	mov %rdi, %rbx\n"
	"	mov $186, %eax\n"
	"	syscall\n"
	"	LOAD_RECORD\n"
	"	test %r11, %r11\n"
	"	jz 1f\n"
	"	cmp %eax, 32(%r11)\n"
	"	jne 1f\n"
	"	mov 24(%r11), %rsp\n"
	"	call tc_raw_thread_end\n"
	"	jmp 2f\n"
	"1:	lock incl tc_raw_unused_records(%rip)\n"
	"2:	mov %rbx, %rdi\n"
	"	mov $60, %eax\n"
	"	syscall\n"

	/* To the thread's own stack if it has a free one. Both old values go on top. */
	".Lknown:\n"
	"	cmpb $0, 16(%r11)\n"
	"	movb $0, 16(%r11)\n"
	"	je 1f\n"
	"	mov 24(%r11), %r11\n"
	"	mov %rsp, -8(%r11)\n"
	"	lea -8(%r11), %rsp\n"
	"	push $1\n"
	"	jmp 2f\n"
	"1:	mov %rsp, %r11\n"
	"	lea -128(%rsp), %rsp\n"
	"	push %r11\n"
	"	push $0\n"
	"2:	PUSH_CALL\n"
	"	push %rbx\n"
	"	sub $2752, %rsp\n"
	"	and $-64, %rsp\n"
	"	movaps %xmm15, (%rsp)\n"
	"	cmpb $0, tc_gate_saves_vectors(%rip)\n"
	"	je 3f\n"
	"	.irp offset, 512, 520, 528, 536, 544, 552, 560, 568\n"
	"	movq $0, \\offset(%rsp)\n"
	"	.endr\n"
	"	VECTORS xsave64\n"
	"3:	lea 8(%rbp), %rdi\n"
	"	call enter\n"
	"	movzbl %al, %ebx\n"
	"	movaps (%rsp), %xmm15\n"
	"	cmpb $0, tc_gate_saves_vectors(%rip)\n"
	"	je 4f\n"
	"	VECTORS xrstor64\n"
	/* If the call is done, on to after the instruction. */
	"4:	add %rbx, %rbx\n"
	"	add %rbx, 64(%rbp)\n"
	"	mov -8(%rbp), %rbx\n"
	"	POP_CALL\n"
	"	LOAD_RECORD\n"
	"	cmpb $0, (%rsp)\n"
	"	mov 8(%rsp), %rsp\n"
	"	setne 16(%r11)\n"
	"	jmp *%rcx\n"
	".popsection");
