#include "engine/traits.h"

#include <fcntl.h>
#include <string.h>
#include <sys/prctl.h>

#include "engine/memory.h"
#include "engine/program.h"

static _Atomic bool any_thread_named;

static bool is_whole(const struct tc_profiles *profiles, uint64_t size)
{
	return profiles->magic == TC_PROFILES_MAGIC && profiles->version == TC_PROFILES_VERSION &&
	       profiles->count <= TC_PROFILES_MAX && size >= tc_profiles_size(profiles);
}

void tc_traits_open(struct tc_clock *clock, int dir)
{
	struct tc_file_facts facts;
	struct tc_profiles *profiles = NULL;

	int fd = tc_sys_open(dir, TC_PROFILES_FILE, O_RDONLY | O_NOFOLLOW | O_NONBLOCK);
	if (fd == -ENOENT)
		return;
	if (fd >= 0 && tc_sys_describe(fd, "", &facts) == 0 && facts.size > 0)
		profiles = tc_memory_map(sizeof(*profiles), PROT_READ, MAP_SHARED, fd);
	tc_sys_close(fd);
	if (profiles && is_whole(profiles, facts.size)) {
		clock->profiles = profiles;
		return;
	}
	tc_memory_unmap(profiles, sizeof(*profiles));
	tc_warn("the profiles of clock '", clock->name,
		"' are damaged, or from another version of testclock; none applies to ",
		tc_program_name(), NULL);
}

/* As ps shows it. A program that sets its title pads it with zeros or spaces. */
static void read_command(char *text, size_t size)
{
	long length = tc_sys_read_file(AT_FDCWD, "/proc/self/cmdline", text, size);

	while (length > 0 && (text[length - 1] == '\0' || text[length - 1] == ' '))
		length--;
	for (long i = 0; i < length; i++)
		if (!text[i])
			text[i] = ' ';
	text[length < 0 ? 0 : length] = '\0';
}

static __attribute__((noinline)) struct tc_traits look_up(const struct tc_profiles *profiles)
{
	struct tc_traits traits = profiles->defaults;
	char thread[16] = "", command[512] = "";

	/* A sandbox may kill for asking, and a thread that nobody has named is called as its
	 * program. */
	if (tc_thread.role)
		strncpy(thread, tc_thread.role, sizeof(thread) - 1);
	else if (any_thread_named)
		tc_sys(SYS_prctl, PR_GET_NAME, thread);
	else
		strncpy(thread, tc_program_name(), sizeof(thread) - 1);
	for (uint32_t i = 0; i < profiles->count; i++) {
		const struct tc_profile *row = &profiles->rows[i];

		if (!tc_profile_matches(row, TC_PROGRAM, tc_program_name()) ||
		    !tc_profile_matches(row, TC_THREAD, thread))
			continue;
		if (*row->patterns[TC_COMMAND] && !*command)
			read_command(command, sizeof(command));
		if (tc_profile_matches(row, TC_COMMAND, command))
			tc_profile_apply(row, &traits);
	}
	return traits;
}

void tc_traits_note_naming(void)
{
	any_thread_named = true;
}

struct tc_traits tc_traits_here(const struct tc_clock *clock)
{
	static TC_THREAD_LOCAL struct {
		const struct tc_clock *clock;
		const char *role;
		pid_t pid;
		uint32_t uses;
		struct tc_traits traits;
	} known;

	if (!clock->profiles)
		return (struct tc_traits){ 0 };
	if (known.clock != clock || known.pid != clock->pid || known.role != tc_thread.role)
		known = (__typeof__(known)){ .clock = clock,
					     .role = tc_thread.role,
					     .pid = clock->pid };
	/* Names and titles may be set late, so look again after 1, 2, 4, 8... uses. */
	if ((known.uses & (known.uses - 1)) == 0)
		known.traits = look_up(clock->profiles);
	known.uses++;
	return known.traits;
}
