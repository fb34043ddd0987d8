/* The names that glibc's headers give to plain functions, for archives that were built with them.
 */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* NOLINTBEGIN: each only passes its arguments on, without those that were added for checking */
#pragma GCC diagnostic ignored "-Wunused-parameter"

int __vsnprintf_chk(char *text, size_t size, int level, size_t room, const char *format,
		    va_list args)
{
	return vsnprintf(text, size, format, args);
}

int __snprintf_chk(char *text, size_t size, int level, size_t room, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	int length = vsnprintf(text, size, format, args);
	va_end(args);
	return length;
}

int __fprintf_chk(FILE *file, int level, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	int length = vfprintf(file, format, args);
	va_end(args);
	return length;
}

char *__strcat_chk(char *to, const char *from, size_t room)
{
	return strcat(to, from);
}

char *__strncpy_chk(char *to, const char *from, size_t length, size_t room)
{
	return strncpy(to, from, length);
}

char *__strdup(const char *text)
{
	return strdup(text);
}

long __isoc23_strtol(const char *text, char **end, int base)
{
	return strtol(text, end, base);
}

long long __isoc23_strtoll(const char *text, char **end, int base)
{
	return strtoll(text, end, base);
}
/* NOLINTEND */
