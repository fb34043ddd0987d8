/* loader - becomes a static program, in a process that has the library. See clock/patcher.h.
 *
 * `loader PATH`, without the variable, only prints why that program could not be patched. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "clock/binary.h"
#include "clock/patcher.h"
#include "clock/policy.h"
#include "loader/image.h"

enum { MOST_ADDED_WORDS = 2 * (TC_MOST_INTERPRETERS + 1), MOST_AUXILIARY = 64 };

static char asked[PATH_MAX]; /* as it was given to exec */
static Elf64_auxv_t *auxiliary;

/* Go keeps its goroutine in the word before the thread pointer: see raw/threads.c. That is the end
 * of our thread-local data, which is not used once the program has started. */
static __thread __attribute__((used)) void *room_for_go;

static void set_auxiliary(Elf64_auxv_t *vector, uint64_t type, uint64_t value)
{
	for (; vector->a_type != AT_NULL; vector++)
		if (vector->a_type == type)
			vector->a_un.a_val = value;
}

/* Before the library starts, so that it knows the process by the program's name. */
static void take_variable(int argc, char **argv, char **envp)
{
	static const char prefix[] = TC_LOAD_VARIABLE "=";
	char **end = envp;

	(void)argc, (void)argv;
	while (*end)
		end++;
	auxiliary = (Elf64_auxv_t *)(end + 1);
	if (end == envp || strncmp(end[-1], prefix, strlen(prefix)) != 0)
		return;
	strncpy(asked, end[-1] + strlen(prefix), sizeof(asked) - 1);
	memset(end[-1], 0, strlen(end[-1]));
	end[-1] = NULL;
	set_auxiliary(auxiliary, AT_EXECFN, (uintptr_t)asked);
}

static void (*const early)(int, char **, char **)
	__attribute__((section(".preinit_array"), used)) = take_variable;

/* Follows #! lines as the kernel does. `argv` has room before it. Returns the binary, open. */
static int open_binary(char **path, char ***argv)
{
	static char lines[TC_MOST_INTERPRETERS + 1][TC_SCRIPT_LINE_SIZE];

	for (int i = 0; i <= TC_MOST_INTERPRETERS; i++) {
		int fd = open(*path, O_RDONLY | O_CLOEXEC);
		char *words = fd < 0 ? NULL : (char *)tc_binary_script_line(fd, lines[i]);

		if (!words)
			return fd;
		close(fd);
		for (char *end = words + strlen(words); end > words && strchr(" \t", end[-1]);)
			*--end = '\0';
		words += strspn(words, " \t");
		**argv = *path;
		*path = strsep(&words, " \t");
		if (words)
			*--*argv = words + strspn(words, " \t");
		*--*argv = *path;
	}
	return -1;
}

static size_t count_words(char **words)
{
	size_t count = 0;

	while (words[count])
		count++;
	return count;
}

/* The stack is as the kernel would have made it, and what is above it is never returned to. */
static _Noreturn void start(uintptr_t entry, char **argv, const Elf64_auxv_t vector[MOST_AUXILIARY])
{
	size_t argc = count_words(argv), variables = count_words(environ);
	_Alignas(16) uintptr_t stack[1 + argc + 1 + variables + 1 + 2 * MOST_AUXILIARY];
	void *next = stack + 1;

	stack[0] = argc;
	next = mempcpy(next, (void *)argv, (argc + 1) * sizeof(*argv));
	next = mempcpy(next, (void *)environ, (variables + 1) * sizeof(*environ));
	memcpy(next, vector, MOST_AUXILIARY * sizeof(*vector));
	/* rdx is a function for atexit, or null. */
	__asm__ volatile("mov %0, %%rsp; xor %%ebp, %%ebp; jmp *%1"
			 :
			 : "S"(stack), "a"(entry), "d"(0)
			 : "memory");
	__builtin_unreachable();
}

static void try_to_become(int argc, char **given)
{
	char *room[MOST_ADDED_WORDS + argc + 2], **argv = room + MOST_ADDED_WORDS, *path = asked;
	Elf64_auxv_t vector[MOST_AUXILIARY] = { 0 };
	struct tc_image image;

	argv[1] = NULL;
	memcpy((void *)argv, (void *)given, ((size_t)argc + 1) * sizeof(*argv));
	for (size_t i = 0; i + 1 < MOST_AUXILIARY && auxiliary[i].a_type != AT_NULL; i++)
		vector[i] = auxiliary[i];

	int fd = open_binary(&path, &argv);
	if (fd < 0 || tc_binary_examine(fd, path) != TC_IS_STATIC || !tc_image_map(fd, &image))
		image = (struct tc_image){ 0 };
	if (!testclock_take_program(path, image.entry ? fd : -1, image.bias, vector))
		return;
	close(fd);
	set_auxiliary(vector, AT_PHDR, image.headers);
	set_auxiliary(vector, AT_PHNUM, image.header_count);
	set_auxiliary(vector, AT_ENTRY, image.entry);
	set_auxiliary(vector, AT_BASE, 0);
	prctl(PR_SET_NAME, tc_base_name(asked), 0, 0, 0);
	/* From here on it is the program's own libc that moves the break. */
	mallopt(M_MMAP_THRESHOLD, 0);
	mallopt(M_TRIM_THRESHOLD, -1);
	start(image.entry, argv, vector);
}

static int check(const char *path)
{
	const char *cause = testclock_check_program(open(path, O_RDONLY));

	if (cause)
		puts(cause);
	return cause ? EXIT_FAILURE : EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
	if (!*asked && argc == 2)
		return check(argv[1]);
	if (!*asked) {
		fputs("testclock runs static programs through this; use 'tcctl run -- CMD'\n",
		      stderr);
		return 2;
	}

	try_to_become(argc, argv);
	execv(asked, argv);
	fprintf(stderr, "testclock: cannot run %s: %s\n", asked, strerror(errno));
	return errno == ENOENT ? 127 : 126;
}
