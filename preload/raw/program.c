/* Takes a program that makes its own system calls onto the clock, before it starts: a static one
 * for the loader, and a dynamic one from here. */
#include <dlfcn.h>
#include <fcntl.h>
#include <link.h>
#include <string.h>

#include "clock/binary.h"
#include "clock/policy.h"
#include "engine/call_watch.h"
#include "engine/child.h"
#include "engine/clock.h"
#include "engine/helpers.h"
#include "engine/program.h"
#include "engine/traits.h"
#include "raw/dispatch.h"
#include "raw/go.h"
#include "raw/handlers.h"
#include "raw/threads.h"
#include "raw/vdso.h"

static const char *run_patcher(struct tc_patch_job *job)
{
	char path[PATH_MAX];

	if (!tc_gate_prepare())
		return "makes its own system calls, which takes a processor with XSAVE";

	void *patcher = tc_helper_path(TC_PATCHER_FILE, path) ? dlopen(path, RTLD_NOW) : NULL;
	__typeof__(&testclock_patch) patch = patcher ? dlsym(patcher, "testclock_patch") : NULL;
	if (!patch)
		return "makes its own system calls, and testclock's patcher cannot be loaded";
	tc_dispatch_choose_routes();
	job->gate = tc_gate;
	job->routed = tc_gate_routes;
	return patch(job);
}

TC_EXPORT const char *testclock_check_program(int fd)
{
	return run_patcher(&(struct tc_patch_job){ .fd = fd, .only_check = true });
}

/* Returns NULL, or the cause of a failure. */
static const char *take(struct tc_patch_job job, bool has_our_libc, Elf64_auxv_t *vector)
{
	if (tc_gate_prepare() && !tc_raw_threads_begin())
		return "cannot be patched, for lack of memory";

	const char *cause = run_patcher(&job);
	if (cause)
		return cause;
	tc_call_watch_forbid();
	tc_gate_saves_vectors = !job.is_go;
	tc_raw_threads_describe(has_our_libc, job.is_go, !has_our_libc && job.has_calls_outside_go);
	tc_raw_handlers_begin(job.is_go);
	tc_go_begin(job.nap_site);
	for (; vector->a_type != AT_NULL; vector++)
		if (vector->a_type == AT_SYSINFO_EHDR)
			vector->a_un.a_val = tc_vdso_make(job.is_go);
	return NULL;
}

static void give_up(const char *path, const char *cause)
{
	tc_warn("'", tc_program_name(),
		tc_program_is_strict() ? "' is not run, as it would see real time: "
				       : "' sees real time: ",
		path, " ", cause, NULL);
	tc_exit_if_strict();
}

TC_EXPORT bool testclock_take_program(const char *path, int fd, uintptr_t bias,
				      Elf64_auxv_t *vector)
{
	if (tc_clock_of_process() && !tc_path_in(tc_variable(TC_VAR_REAL), path)) {
		const char *cause =
			fd < 0 ? "is statically linked, and cannot be loaded beside testclock"
			       : take((struct tc_patch_job){ .fd = fd, .bias = bias }, false,
				      vector);

		if (!cause) {
			tc_dispatch_note_executable(fd);
			return true;
		}
		give_up(path, cause);
	}
	tc_child_leave_alone();
	return false;
}

static int find_bias(struct dl_phdr_info *program, size_t size, void *bias)
{
	(void)size;
	*(uintptr_t *)bias = program->dlpi_addr;
	return 1;
}

/* Go takes the auxiliary vector to follow the environment, which hiding variables has shortened. */
static Elf64_auxv_t *join_vector_to(char **envp)
{
	while (*envp)
		envp++;

	char **vector = envp;
	while (!*vector)
		vector++;
	if ((vector - envp) % 2 == 0)
		*envp++ = "";
	for (Elf64_auxv_t *gap = (void *)(envp + 1); gap < (Elf64_auxv_t *)vector; gap++)
		gap->a_type = AT_IGNORE;
	return (Elf64_auxv_t *)vector;
}

static __attribute__((constructor)) void take_dynamic_program(int argc, char **argv, char **envp)
{
	struct tc_clock *clock = tc_clock_of_process();
	struct tc_patch_job job = { 0 };
	char path[PATH_MAX] = "";
	int saved = errno;

	(void)envp;
	if (!clock || (job.fd = tc_sys_open(AT_FDCWD, "/proc/self/exe", O_RDONLY)) < 0)
		return;
	if ((tc_binary_is_go(job.fd) || tc_traits_here(clock).raw_calls) &&
	    tc_helper_path(TC_PATCHER_FILE, path)) {
		dl_iterate_phdr(find_bias, &job.bias);

		const char *cause = take(job, true, join_vector_to(argv + argc + 1));
		memset(path, 0, sizeof(path));
		tc_sys(SYS_readlinkat, AT_FDCWD, "/proc/self/exe", path, sizeof(path) - 1);
		if (cause)
			give_up(path, cause);
	}
	tc_sys_close(job.fd);
	errno = saved;
}
