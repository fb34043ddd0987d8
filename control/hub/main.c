/* tcctl-hub - keeps a clock in step with those of other hosts. tcctl and the daemon start it. */
#include <signal.h>
#include <stdio.h>
#include <string.h>

#include "clock/real_time.h"
#include "command/shorthand.h"
#include "hub/member.h"
#include "hub/membership.h"
#include "hub/stub/stub.h"
#include "protocol/client.h"

TC_STAY_ON_REAL_TIME;

static json_t *leave(const char *name, json_t *hub, struct tc_problem *problem)
{
	struct tc_redis redis = { .url = tc_text_at(hub, "url"), .name = name };
	int rc = tc_membership_remove(hub, &redis, tc_text_at(hub, "member"), problem);

	tc_redis_close(&redis);
	return rc < 0 ? NULL : json_object();
}

static int answer(json_t *(*work)(const char *, json_t *, struct tc_problem *), char **argv)
{
	json_t *about = json_loads(argv[3], 0, NULL);
	struct tc_problem problem = { TC_FAILED, "the request to tcctl-hub makes no sense" };
	json_t *reply = tc_reply_for(about ? work(argv[2], about, &problem) : NULL, &problem);

	json_dumpf(reply, stdout, JSON_COMPACT);
	putchar('\n');
	json_decref(reply);
	json_decref(about);
	return TC_DONE;
}

int main(int argc, char **argv)
{
	signal(SIGPIPE, SIG_IGN);
	if (argc == 3 && strcmp(argv[1], TC_LEADER_ARGUMENT) == 0)
		return tc_member_run(argv[2]);
	if (argc == 4 && strcmp(argv[1], TC_HUB_JOIN) == 0)
		return answer(tc_membership_join, argv);
	if (argc == 4 && strcmp(argv[1], TC_HUB_LEAVE) == 0)
		return answer(leave, argv);
	fputs("tcctl-hub is started by testclock itself; try 'tcctl create --hub redis://HOST'\n",
	      stderr);
	return TC_BAD_INPUT;
}
