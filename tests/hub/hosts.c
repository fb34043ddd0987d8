#include "hub/hosts.h"

#include <stdlib.h>

#define REDIS "redis-server --protected-mode no --save '' --logfile /dev/null "

static struct job redis;

void start_network(int microseconds)
{
	require("tcctl-hub", "test -x \"$BUILD\"/bin/tcctl-hub");
	require("Redis, Python and ip", "command -v redis-server && command -v python3 && ip -V");
	require("network namespaces",
		IN_NEW_NAMESPACE "unshare --net ip link add name one type veth peer name two");
	setenv("PATH", text_of("%s/tests/hub:%s", getenv("SOURCE"), getenv("PATH")), 1);
	setenv("TESTCLOCK", "shop", 1);

	struct job network = job_start("exec network %d hub a b c", microseconds);
	ck_assert_str_eq(job_line(&network), "ready");
}

void start_redis(const char *options)
{
	redis = job_start("exec on hub " REDIS "%s", options);
	sh_until("on hub redis-cli ping | grep -qE 'PONG|NOAUTH'");
}

char *ask_redis(const char *command)
{
	return sh_ok("on hub redis-cli %s", command);
}

void stop_redis(const char *how)
{
	ask_redis(text_of("shutdown %s", how));
	job_finish(&redis);
}

void start_hosts(int microseconds, const char *options)
{
	start_network(microseconds);
	start_redis("");
	sh_ok("on a tcctl create --hub " HUB " --at @0 %s", options);
	sh_ok("on b tcctl create --hub " HUB " && on c tcctl create --hub " HUB);
}

struct job start_on(const char *host, const char *command)
{
	struct job job = job_start("exec on %s %s", host, command);

	ck_assert_str_eq(job_line(&job), "ready");
	return job;
}

void sleep_on(const char *host, const char *span)
{
	job_start("exec on %s tcctl run -- sh -c 'sleep %s; date \"+%%s %s\" >>log'", host, span,
		  host);
}

long now_on(const char *host)
{
	return number_in(sh_json("on %s tcctl now --json", host), "unix");
}

void signal_member(const char *host, const char *signal)
{
	sh_ok("on %1$s sh -c 'daemon=$(pgrep -ox testclockd) && pkill -%2$s -P $daemon && kill "
	      "-%2$s $daemon'",
	      host, signal);
}

void assert_exact_ticks(struct job *receiver, int rounds, int period)
{
	for (int round = 1; round <= rounds; round++)
		ck_assert_str_eq(job_line(receiver), text_of("%d000000000 %d000000000",
							     round * period, round * period));
}

void assert_pipeline_is_exact(int rounds)
{
	job_start("exec on b tcctl run -- " REDIS "--hz 1");
	sh_until("on b redis-cli ping");

	struct job worker = start_on("c", TALK "worker " AT_B);
	job_start("exec on a " TALK "scheduler " AT_B " %d 2", rounds);
	sh_ok("on a tcctl wait --sleepers 1");

	json_t *move = sh_json("on a tcctl advance %d --json", 2 * rounds);
	assert_exact_ticks(&worker, rounds, 2);
	ck_assert_int_eq(json_array_size(json_object_get(move, "unanswered")), 0);
}
