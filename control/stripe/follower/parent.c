#include "stripe/follower/parent.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "clock/close_from.h"

#include "command/shorthand.h"
#include "protocol/client.h"

json_t *tc_parent_request(void)
{
	/* These came through tcctl from its own caller, who may be waiting for them to close. */
	tc_close_from(STDERR_FILENO + 1);
	return json_loadf(stdin, JSON_DISABLE_EOF_CHECK, NULL);
}

void tc_parent_send_event(json_t *event)
{
	char *text = json_dumps(event, JSON_COMPACT);
	char *line = tc_formatted("%s\n", text ? text : "");
	ssize_t sent = 0;

	for (const char *rest = line; *rest && sent >= 0; rest += sent > 0 ? sent : 0)
		sent = send(STDIN_FILENO, rest, strlen(rest), MSG_NOSIGNAL);
	free(line);
	free(text);
}

void tc_parent_reply(json_t *reply, const struct tc_problem *problem)
{
	reply = tc_reply_for(reply, problem);
	tc_parent_send_event(reply);
	json_decref(reply);
}

int tc_parent_detach(json_t *reply, struct tc_problem *problem)
{
	int null = open("/dev/null", O_RDWR | O_CLOEXEC);
	pid_t pid = null < 0 || chdir("/") < 0 ? -1 : fork();

	if (pid < 0) {
		json_decref(reply);
		return tc_problem_set(problem, TC_FAILED, "cannot go on in the background: %s",
				      strerror(errno));
	}
	if (pid > 0)
		_exit(EXIT_SUCCESS);

	/* The reply comes last, so that the caller can rely on all this. */
	setsid();
	dup2(null, STDOUT_FILENO);
	dup2(null, STDERR_FILENO);
	tc_parent_reply(reply, problem);
	dup2(null, STDIN_FILENO);
	close(null);
	return 0;
}
