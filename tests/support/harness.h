/* harness.h - what every test program shares. A test file defines test_cases(); main() is here.
 *
 * Each test runs in a process of its own, under a real-time limit, in an empty directory that is
 * also its $HOME. It has a $TESTCLOCK_DIR of its own and the built programs first on its $PATH.
 * $BUILD is the build tree, $SOURCE the checkout, and $LIB the library. Its jobs are killed
 * when it ends, and its clocks deleted before the next. Strings returned here are never
 * freed.
 */
#ifndef TC_HARNESS_H
#define TC_HARNESS_H

#include <check.h>
#include <jansson.h>
#include <stdbool.h>
#include <stdio.h>
#include <sys/types.h>

#include "clock/instant.h"

#define PRINTF_LIKE(at) __attribute__((format(printf, at, (at) + 1)))

/* Beginnings of command lines. */
#define PROGRAM(name) "\"$BUILD\"/tests/programs/" name " "
#define PRELOADED "LD_PRELOAD=\"$LIB\" "
#define IN_NEW_NAMESPACE "unshare --user --map-root-user --pid --fork --kill-child --mount-proc "
#define AS_NOBODY "setpriv --reuid nobody --regid nogroup --clear-groups "
/* Takes a program's table of sections away, so that it cannot be patched. */
#define UNPATCHABLE(file) \
	"; head -c 2 /dev/zero | dd of=" file " bs=1 seek=60 conv=notrunc status=none"

/* Adds this file's tests. The limit is 60 s a test unless it calls tcase_set_timeout(). */
void test_cases(TCase *tests);

/* Check's macros all end here. A program that is given names of tests runs only those. */
#define _tcase_add_test add_test_if_chosen
void add_test_if_chosen(TCase *tests, const TTest *test, int signal, int status, int from, int to);

#define add_table_test(tests, test, table) tcase_add_loop_test(tests, test, 0, TC_LENGTH(table))

#define assert_contains(text, part) assert_contains_at(__FILE__, __LINE__, text, part)
void assert_contains_at(const char *file, int line, const char *text, const char *part);

PRINTF_LIKE(1) char *text_of(const char *format, ...);
void write_file(const char *path, const char *text);
/* Asserts that the member is there, and is a whole number. */
long number_in(json_t *object, const char *key);

struct result {
	int status;	 /* the exit status, or minus the signal that killed it */
	char *out, *err; /* without the last newline */
};

/* Runs a bash command line to its end. */
PRINTF_LIKE(1) struct result sh(const char *format, ...);
/* The same, asserting that it succeeds. Returns its output, as text or parsed. */
PRINTF_LIKE(1) char *sh_ok(const char *format, ...);
PRINTF_LIKE(1) json_t *sh_json(const char *format, ...);
/* Repeats a command until it succeeds, for a state that sends no event. */
PRINTF_LIKE(1) void sh_until(const char *format, ...);

/* Runs a script in new namespaces, where $TESTCLOCK_DIR is a mount with these arguments. The last
 * of them is its list of options. */
struct result sh_on_own_disk(const char *mount_arguments, const char *script);

/* Writes NAME.key and NAME.pem: self-signed, for localhost and 127.0.0.1, and good for 90 days. */
void make_certificate(const char *name);

/* A command line in the background. Begin it with "exec" if pid is to be the program's. */
struct job {
	pid_t pid;
	int in, out; /* pipes to its standard input, and from its standard output */
};

PRINTF_LIKE(1) struct job job_start(const char *format, ...);
/* Blocks for its next line of output, and asserts that there is one. */
char *job_line(struct job *job);
/* Whether it has written anything, or closed its output, by now. */
bool job_has_output(struct job *job);
void job_say(struct job *job, const char *line);
/* Closes its input, waits for it, and returns its status as sh() does. */
int job_finish(struct job *job);

/* Ends the test as a visible skip unless the command succeeds. For root in CI, who can install and
 * do anything, it fails instead. */
void require(const char *what, const char *command);

/* A skip even in CI, which runs such tests on a newer system too. */
void require_glibc(int minor);

/* Some virtual machines run no 32-bit programs. No package mends that, so a test that needs the
 * kernel to run such a command is a visible skip even in CI. */
bool kernel_refuses(const char *command);
void require_kernel_to_run(const char *command);

#endif
