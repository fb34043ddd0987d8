#include "engine/sandbox.h"

#include <link.h>
#include <string.h>
#include <sys/prctl.h>

#include "engine/lock.h"
#include "engine/memory.h"
#include "engine/seccomp.h"

extern const ElfW(Ehdr) __ehdr_start __attribute__((visibility("hidden")));

/* prctl counts its modes from one, and the seccomp call from zero. */
enum { STRICT_MODE, FILTER_MODE };
enum { FOR_ALL_THREADS = 1 }; /* SECCOMP_FILTER_FLAG_TSYNC */
enum { TRAPPED = 1 };	      /* SYS_SECCOMP */

struct filter {
	struct filter *older;
	const void *installer;	       /* a thread's `self`, or NULL if it is for all */
	_Atomic bool spreads;	       /* threads that we have not noted may have inherited it */
	_Atomic unsigned short length; /* zero if the kernel did not take it */
	struct tc_bpf instructions[];
};

static struct filter *_Atomic newest;

static TC_THREAD_LOCAL struct {
	bool is_noted;
	const struct filter *inherited; /* the newest when it was noted */
	long own_call;			/* the number of the one that it is in, plus one */
} self;

static bool is_harmless(uint32_t verdict)
{
	const uint32_t action = verdict & 0xffff0000, kill_process = 0x80000000, trap = 0x30000;

	return action != TC_SECCOMP_KILL && action != kill_process && action != trap;
}

/* AUDIT_ARCH_*: the ELF machine, with bits for a 64-bit and a little-endian one. */
static uint32_t architecture(void)
{
	return __ehdr_start.e_machine | (sizeof(long) == 8 ? UINT32_C(1) << 31 : 0) |
	       (__ehdr_start.e_ident[EI_DATA] == ELFDATA2LSB ? UINT32_C(1) << 30 : 0);
}

static bool binds_us(const struct filter *filter, bool is_older_than_us)
{
	return !filter->installer || filter->installer == &self ||
	       (filter->spreads && is_older_than_us);
}

bool tc_sandbox_allows(long number, const long args[6])
{
	if (!newest)
		return true;

	struct tc_seccomp_call call = { .number = (int32_t)number,
					.architecture = architecture(),
					.address = (uintptr_t)tc_sys_of_libc };
	bool is_older = !self.is_noted;

	for (size_t i = 0; i < TC_LENGTH(call.args); i++)
		call.args[i] = (unsigned long)args[i];
	for (const struct filter *filter = newest; filter; filter = filter->older) {
		struct tc_bpf_program program = { filter->length, filter->instructions };

		is_older |= filter == self.inherited;
		if (binds_us(filter, is_older) && program.length &&
		    !is_harmless(tc_seccomp_run(program, &call)))
			return false;
	}
	return true;
}

void tc_sandbox_note_thread(void)
{
	if (!self.is_noted)
		self.inherited = newest;
	self.is_noted = true;
}

void tc_sandbox_before_new_thread(void)
{
	for (struct filter *filter = newest; filter; filter = filter->older)
		if (filter->installer == &self)
			filter->spreads = true;
}

static long make_own_call(long number, const long args[6])
{
	if (!tc_sandbox_allows(number, args))
		return -ENOSYS;

	long outer = self.own_call;
	self.own_call = number + 1;
	long result = tc_sys_with(number, args);
	self.own_call = outer;
	return result;
}

static long mode_of(long number, const long args[6])
{
	if (number == SYS_prctl)
		return (int)args[0] == PR_SET_SECCOMP ? args[1] - 1 : -1;
	return number == SYS_seccomp ? (int)args[0] : -1;
}

/* Programs pass a null filter to learn what the kernel can do. */
bool tc_sandbox_is_installed_by(long number, const long args[6])
{
	const struct tc_bpf_program *program = (const void *)args[2];
	long mode = mode_of(number, args);

	return mode == STRICT_MODE || (mode == FILTER_MODE && program && program->instructions &&
				       program->length <= TC_BPF_LENGTH_MAX);
}

/* The copy comes first, since other threads are under the filter before the call returns. */
long tc_sandbox_install(long number, const long args[6])
{
	static const struct tc_bpf kill_all = { .code = TC_BPF_RETURN,
						.constant = TC_SECCOMP_KILL };
	struct tc_bpf_program program = mode_of(number, args) == STRICT_MODE
						? (struct tc_bpf_program){ 1, &kill_all }
						: *(const struct tc_bpf_program *)args[2];
	size_t size = program.length * sizeof(struct tc_bpf);
	struct filter *copy = tc_memory_private(sizeof(*copy) + size);

	if (!copy)
		return tc_sys_with(number, args);
	memcpy(copy->instructions, program.instructions, size);
	copy->length = program.length;
	copy->installer = number == SYS_seccomp && args[1] & FOR_ALL_THREADS ? NULL : &self;
	copy->spreads = tc_sys_tid() == tc_sys_pid();
	copy->older = newest;
	while (!atomic_compare_exchange_weak(&newest, &copy->older, copy))
		continue;
	tc_sys_guard = make_own_call;

	long result = tc_sys_with(number, args);
	if (result < 0)
		copy->length = 0;
	return result;
}

void tc_sandbox_note_handler(bool has_one)
{
	tc_signals_kept_open = has_one ? (uint32_t)tc_signal_bit(SIGSYS) : 0;
	if (has_one)
		tc_sys_guard = make_own_call;
}

static bool fail_trapped_call(ucontext_t *context)
{
#if defined(__x86_64__)
	context->uc_mcontext.gregs[REG_RAX] = -ENOSYS;
#elif defined(__i386__)
	context->uc_mcontext.gregs[REG_EAX] = -ENOSYS;
#elif defined(__aarch64__)
	context->uc_mcontext.regs[0] = (uint64_t)-ENOSYS;
#else
	context = NULL;
#endif
	return context;
}

bool tc_sandbox_on_signal(siginfo_t *info, ucontext_t *context)
{
	const tc_signals never_blocked = tc_signal_bit(SIGKILL) | tc_signal_bit(SIGSTOP);
	tc_signals mask;

	memcpy(&mask, &context->uc_sigmask, sizeof(mask));

	bool we_block_the_rest = !~(mask | never_blocked | tc_signal_bit(SIGSYS));
	if (info->si_code == TRAPPED)
		return (we_block_the_rest || self.own_call == info->si_syscall + 1) &&
		       fail_trapped_call(context);
	if (!we_block_the_rest)
		return false;

	/* Somebody sent it, so it waits until we are done, as any other signal does. */
	tc_signals_set(~(tc_signals)0);
	sigaddset(&context->uc_sigmask, SIGSYS);
	tc_sys(SYS_rt_tgsigqueueinfo, tc_sys_pid(), tc_sys_tid(), SIGSYS, info);
	return true;
}
