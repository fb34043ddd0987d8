/* hosts.h - three hosts, a, b and c, on a network of the test's own; and a fourth for the hub's
 * Redis. `on HOST COMMAND` runs a command on one. Their clock is "shop", and starts at Unix time 0.
 */
#ifndef TC_TEST_HOSTS_H
#define TC_TEST_HOSTS_H

#include "support/harness.h"

#define HUB "redis://10.0.0.1"
#define AT_B "10.0.0.3"
#define TALK "tcctl run -- python3 \"$SOURCE\"/tests/hub/talk.py "

/* A packet takes so long from one host to another. */
void start_network(int microseconds);

/* These wait until it answers, and until it has gone. */
void start_redis(const char *options);
void stop_redis(const char *how);
char *ask_redis(const char *command);

/* The network, Redis, and the clock on all three, made on a with these options. */
void start_hosts(int microseconds, const char *options);

/* Starts a program that prints "ready", and reads that. */
struct job start_on(const char *host, const char *command);

/* Starts `sleep SPAN` and then adds the time and the host to the file "log". */
void sleep_on(const char *host, const char *span);

long now_on(const char *host);

/* To its daemon and its tcctl-hub. */
void signal_member(const char *host, const char *signal);

/* Has a scheduler on a push to a Redis on b, which wakes a worker on c, and asserts that the worker
 * reads the exact time in each round. */
void assert_pipeline_is_exact(int rounds);

/* Asserts that the next lines are each the time of a tick, twice. */
void assert_exact_ticks(struct job *receiver, int rounds, int period);

#endif
