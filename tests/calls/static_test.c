/* Static programs: starting them, and what they see of themselves. The probe tests their calls. */
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "calls/targets.h"
#include "clock/patcher.h"

#define BUILD_WITH(compiler) compiler " \"$SOURCE\"/tests/calls/guests/static.c -o own"
#define RUN "tcctl run --auto --at @0 -- "

static void build(const char *needs, const char *command)
{
	require("the patcher", "test -e \"$BUILD\"/lib/" TC_PATCHER_FILE);
	require(needs, text_of("command -v %s", needs));
	sh_ok("%s", command);
}

static const struct {
	const char *needs, *build;
} builds[] = {
	{ "cc", BUILD_WITH("cc -static") },
	{ "cc", BUILD_WITH("cc -O2 -s -static-pie -fPIE") },
	{ "musl-gcc", BUILD_WITH("musl-gcc -Os -s -static") },
};

START_TEST(sleeps_on_the_clock_and_sees_itself_as_natively)
{
	build(builds[_i].needs, builds[_i].build);

	struct result native = sh("./own"), ours = sh(RUN "./own"), slept = sh(RUN "./own a");
	ck_assert_str_eq(ours.out, native.out);
	ck_assert_str_eq(ours.err, "");
	ck_assert_int_eq(ours.status, 7);
	assert_contains(slept.out, "3600 ./own a ");
	assert_contains(sh("tc-faketime -f '@1970-01-02 00:00:00 x100000' ./own a").out,
			" ./own a ");
	assert_contains(sh_ok("tcctl doctor -- ./own"), "loads it and patches");
}
END_TEST

static const struct {
	const char *needs, *command, *prints;
} parents[] = {
	{ "sh", "sh -c './own a'", "3600 ./own a " },
	{ "env", "env -i PATH=. own a", "3600 own a " },
	{ "make", "make -s --eval 'all:; @./own a'", "3600 ./own a " },
	{ "python3", "python3 -c 'import subprocess; subprocess.run([\"./own\", \"a\"], env={})'",
	  "3600 ./own a " },
	{ "python3", "python3 -c 'import os; os.execve(os.open(\"own\", 0), [\"x\", \"a\"], {})'",
	  "3600 x a " },
	{ "sh", "./script b", "3600 ./own one word ./script b " },
	{ "sh", "sh -c './nested c'", "3600 ./own one word ./script ./nested c " },
	{ "busybox", "busybox sh -c 'sleep 1h; /bin/sleep 1h; env -i /bin/date +%s; ./own a'",
	  "7200\n10800 ./own a " },
};

START_TEST(follows_as_a_child_and_passes_the_clock_on)
{
	build(parents[_i].needs, builds[0].build);
	sh_ok("echo '#! ./own  one word ' >script; echo '#!./script' >nested; chmod +x script "
	      "nested");
	assert_contains(sh("TESTCLOCK_STRICT=1 " RUN "%s", parents[_i].command).out,
			parents[_i].prints);
}
END_TEST

START_TEST(has_its_own_name_and_dies_of_its_own_signals)
{
	build("cc", builds[0].build);
	create_clock("");

	struct job job = job_start("exec tcctl run -- ./own a");
	sh_ok("tcctl wait --sleepers 1");
	assert_contains(sh_ok("tcctl status"), " own ");
	ck_assert_str_eq(sh_ok("ps -o comm=,args= %d | xargs", job.pid), "own ./own a");
	kill(job.pid, SIGTERM);
	ck_assert_int_eq(job_finish(&job), -SIGTERM);
}
END_TEST

START_TEST(rust_sleeps_in_a_thread)
{
	write_file("own.rs", "use std::{thread, time::*};\n"
			     "fn main() { thread::spawn(|| "
			     "thread::sleep(Duration::from_secs(3600))).join().unwrap();\n"
			     "println!(\"{:?}\", UNIX_EPOCH.elapsed().unwrap()); }");
	build("/usr/bin/rustc", "/usr/bin/rustc -C target-feature=+crt-static own.rs");
	ck_assert_str_eq(sh_ok(RUN "./own"), "3600s");
}
END_TEST

START_TEST(a_thread_on_a_socket_can_be_cancelled)
{
	write_file("own.c",
		   "#include <pthread.h>\n#include <sys/socket.h>\n#include <sys/un.h>\n#include "
		   "<unistd.h>\n"
		   "void *serve(void *fd) { accept(*(int *)fd, 0, 0); return fd; }\n"
		   "int main(void) { int fd = socket(AF_UNIX, SOCK_STREAM, 0); pthread_t t; void "
		   "*end;\n"
		   "bind(fd, (void *)&(struct sockaddr_un){ AF_UNIX, \"s\" }, 4); listen(fd, 1);\n"
		   "pthread_create(&t, 0, serve, &fd); sleep(60); pthread_cancel(t); "
		   "pthread_join(t, &end);\n"
		   "return end != PTHREAD_CANCELED; }");
	build(_i ? "musl-gcc" : "cc",
	      _i ? "musl-gcc -static own.c -o own" : "cc -static own.c -o own");
	sh_ok(RUN "./own");
}
END_TEST

/* Its libc has every thread make the call, by a signal that ours has a use for too. */
START_TEST(a_program_with_threads_can_set_its_user)
{
	write_file("own.c",
		   "#include <pthread.h>\n#include <unistd.h>\n"
		   "void *rest(void *unused) { sleep(100); return unused; }\n"
		   "int main(void) { pthread_t t; pthread_create(&t, 0, rest, 0); sleep(1);\n"
		   "return setuid(getuid()); }");
	build(_i ? "musl-gcc" : "cc",
	      _i ? "musl-gcc -static own.c -o own" : "cc -static own.c -o own");
	sh_ok(RUN "./own");
}
END_TEST

START_TEST(one_that_cannot_be_patched_in_full_runs_untouched)
{
	build("cc", BUILD_WITH("cc -static -DTABLE"));

	struct result warned = sh(RUN "./own"),
		      refused = sh("TESTCLOCK_STRICT=1 " RUN "sh -c ./own");
	ck_assert_int_eq(warned.status, 0);
	assert_contains(warned.err, "'own' sees real time: ./own has a system call at 0x");
	ck_assert_ptr_null(strchr(warned.err, '\n'));
	ck_assert_int_eq(refused.status, 125);
	assert_contains(refused.err, "it may be data");
	assert_contains(sh("tcctl doctor -- ./own").out, "it may be data");
	ck_assert_str_eq(sh_ok("TESTCLOCK_REAL=own TESTCLOCK_STRICT=1 " RUN "sh -c ./own 2>&1"),
			 "");
}
END_TEST

START_TEST(a_profile_has_a_dynamic_programs_own_calls_patched)
{
	write_file("own.c", "#include <stdio.h>\n#include <time.h>\n"
			    "int main(void) { long number = 35, hour[2] = { 3600 };\n"
			    "__asm__ volatile(\"syscall\" : \"+a\"(number) : \"D\"(hour), \"S\"(0) "
			    ": \"rcx\", \"r11\", \"memory\");\n"
			    "printf(\"%ld\", time(0)); }");
	build("cc", "cc own.c -o own");
	write_file("own.conf", "programs = { own = { raw_calls = true; }; };");
	ck_assert_str_eq(sh_ok("TESTCLOCK_CONFIG=own.conf " RUN "./own"), "3600");
}
END_TEST

void test_cases(TCase *tests)
{
	add_table_test(tests, sleeps_on_the_clock_and_sees_itself_as_natively, builds);
	add_table_test(tests, follows_as_a_child_and_passes_the_clock_on, parents);
	tcase_add_test(tests, has_its_own_name_and_dies_of_its_own_signals);
	tcase_add_test(tests, rust_sleeps_in_a_thread);
	tcase_add_loop_test(tests, a_thread_on_a_socket_can_be_cancelled, 0, 2);
	tcase_add_loop_test(tests, a_program_with_threads_can_set_its_user, 0, 2);
	tcase_add_test(tests, one_that_cannot_be_patched_in_full_runs_untouched);
	tcase_add_test(tests, a_profile_has_a_dynamic_programs_own_calls_patched);
}
