#include "daemon/clock.h"

#include <linux/capability.h>
#include <poll.h>
#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include "clock/place.h"
#include "clock/sys.h"

const char *const ticker_ways[] = { "sleep", "poll", "cond", "timerfd" };

void create_clock(const char *options)
{
	setenv("TESTCLOCK", "c", 1);
	sh_ok("tcctl create c --at @0 --warn-after 0 %s", options);
}

void give_up_setting_the_time(void)
{
	prctl(PR_CAPBSET_DROP, CAP_SYS_TIME);
	require("root, to give up CAP_SYS_TIME",
		prctl(PR_CAPBSET_READ, CAP_SYS_TIME) == 0 ? "true" : "false");
	ck_assert_str_eq(sh_ok("for set in $(awk '/^Cap/ { print $2 }' /proc/self/status); do "
			       "printf $((0x$set >> %d & 1)); done",
			       CAP_SYS_TIME),
			 "00000");
}

struct job start_ready(const char *format, ...)
{
	char *command;
	va_list args;

	va_start(args, format);
	ck_assert_int_ge(vasprintf(&command, format, args), 0);
	va_end(args);

	struct job job = job_start("exec tcctl run -- %s", command);
	ck_assert_str_eq(job_line(&job), "ready");
	return job;
}

struct job start_sleeper(const char *span, int sleepers)
{
	struct job job = job_start("exec tcctl run -- sh -c 'sleep %s; date +%%s'", span);

	sh_ok("tcctl wait --sleepers %d", sleepers);
	return job;
}

char *line_so_far(struct job *job)
{
	ck_assert_msg(job_has_output(job), "it has printed nothing: %s", sh_ok("tcctl status"));
	return job_line(job);
}

json_t *clock_status(void)
{
	return sh_json("tcctl status --json");
}

size_t sleeper_count(void)
{
	return json_array_size(json_object_get(clock_status(), "sleepers"));
}

void signal_daemon(int number)
{
	int fd = connect_to_clock();

	send_text(fd, "{\"op\":\"status\"}\n");
	struct pollfd death = { (int)tc_sys(SYS_pidfd_open, number_in(read_json(fd), "pid"), 0),
				POLLIN, 0 };
	ck_assert_int_eq(tc_sys(SYS_pidfd_send_signal, death.fd, number, NULL, 0), 0);
	if (number == SIGKILL)
		ck_assert_int_eq(poll(&death, 1, -1), 1);
	close(death.fd);
	close(fd);
}

int connect_to_clock(void)
{
	char path[PATH_MAX];
	int dir = tc_place_open("c"), fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);

	tc_place_path("c", path);
	struct sockaddr_un address = tc_place_socket(dir, path);
	ck_assert_int_eq(connect(fd, (struct sockaddr *)&address, sizeof(address)), 0);
	close(dir);
	return fd;
}

void send_text(int fd, const char *text)
{
	ck_assert_int_gt(send(fd, text, strlen(text), MSG_NOSIGNAL), 0);
}

json_t *read_json(int fd)
{
	char next;

	/* The newline after the last value is still there. */
	while (recv(fd, &next, 1, MSG_PEEK) == 1 && next == '\n')
		recv(fd, &next, 1, 0);
	return json_loadfd(fd, JSON_DISABLE_EOF_CHECK, NULL);
}

const char *error_code(json_t *reply)
{
	const char *code =
		json_string_value(json_object_get(json_object_get(reply, "error"), "code"));

	return code ? code : "none";
}
