#include "engine/program.h"

#include <errno.h>
#include <stdarg.h>
#include <string.h>
#include <sys/auxv.h>
#include <unistd.h>

#include "clock/policy.h"
#include "clock/sys.h"
#include "engine/variables.h"
#include "text/printable.h"

void tc_warn(const char *first, ...)
{
	char text[1024] = "testclock: ";
	size_t length = strlen(text);
	va_list parts;

	va_start(parts, first);
	for (const char *part = first; part; part = va_arg(parts, const char *))
		length += strlen(tc_printable(part, text + length, sizeof(text) - length));
	va_end(parts);
	text[length] = '\n';
	tc_sys(SYS_write, STDERR_FILENO, text, length + 1);
}

bool tc_program_is_strict(void)
{
	return tc_is_strict(tc_variable(TC_VAR_STRICT));
}

void tc_exit_refused(void)
{
	tc_sys(SYS_exit_group, 125);
}

void tc_exit_if_strict(void)
{
	if (tc_program_is_strict())
		tc_exit_refused();
}

const char *tc_program_name(void)
{
	return tc_base_name((const char *)getauxval(AT_EXECFN));
}

bool tc_program_in(const char *list)
{
	return tc_path_in(list, tc_program_name()) || tc_path_in(list, program_invocation_name);
}
