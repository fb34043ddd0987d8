/* system() and popen(), which reach the kernel without passing through our exec. They use environ,
 * which other threads may be reading, so what a cleared one lacks goes into the command instead:
 * the shell that libc starts becomes another, which has it. */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "calls/versions.h"
#include "engine/child.h"
#include "engine/memory.h"
#include "engine/real.h"

#define SHELL "/bin/sh"
#define BEFORE_COMMAND "exec " SHELL " -c -- "
#define AFTER_COMMAND "sh"
#define QUOTED_QUOTE "'\\''"

struct command {
	const char *text; /* NULL if it must not be run */
	char *memory;
	size_t size;
};

static char *add_quoted(char *end, const char *text)
{
	*end++ = '\'';
	for (; *text; text++)
		end = *text == '\'' ? stpcpy(end, QUOTED_QUOTE) : mempcpy(end, text, 1);
	return stpcpy(end, "' ");
}

static void write_command(char *end, const struct tc_child_environment *plan, const char *given)
{
	char *envp[tc_child_environment_length(plan)], text[plan->text_size];

	tc_child_environment_build(plan, envp, text);
	end = stpcpy(end, "export ");
	for (char **entry = envp; *entry; entry++)
		if ((uintptr_t)*entry - (uintptr_t)text < sizeof(text))
			end = add_quoted(end, *entry);
	stpcpy(add_quoted(stpcpy(end, "; " BEFORE_COMMAND), given), AFTER_COMMAND);
}

static struct command prepare(const char *given)
{
	const struct tc_child shell = { .dir = AT_FDCWD, .path = SHELL };
	struct command command = { .text = given };
	struct tc_child_environment plan;

	if (!tc_child_prepare(&shell, environ, &plan)) {
		errno = EPERM;
		return (struct command){ 0 };
	}
	if (!plan.text_size)
		return command;

	command.size = (plan.text_size + strlen(given)) * strlen(QUOTED_QUOTE) +
		       sizeof("export ; " BEFORE_COMMAND "'' " AFTER_COMMAND);
	command.text = command.memory = tc_memory_private(command.size);
	if (command.memory)
		write_command(command.memory, &plan, given);
	else
		errno = ENOMEM;
	return command;
}

TC_EXPORT int system(const char *given)
{
	if (!given)
		return TC_REAL_LAZY(system)(NULL);

	struct command command = prepare(given);
	int status = command.text ? TC_REAL_LAZY(system)(command.text) : -1;
	tc_memory_unmap(command.memory, command.size);
	return status;
}

#ifdef __i386__
#define REAL_POPEN TC_REAL_LAZY_SINCE(popen, "2.1")
#else
#define REAL_POPEN TC_REAL_LAZY(popen)
#endif

TC_EXPORT FILE *popen(const char *given, const char *mode)
{
	struct command command = prepare(given);
	FILE *stream = command.text ? REAL_POPEN(command.text, mode) : NULL;

	tc_memory_unmap(command.memory, command.size);
	return stream;
}
