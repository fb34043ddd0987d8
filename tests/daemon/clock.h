/* clock.h - one clock, "c", which starts at Unix time 0 and is the selected one. */
#ifndef TC_TEST_CLOCK_H
#define TC_TEST_CLOCK_H

#include "support/harness.h"

/* The ways in which tests/programs/ticker can wait. */
extern const char *const ticker_ways[4];

void create_clock(const char *options);

/* Takes CAP_SYS_TIME from whatever the test starts from here on, and asserts that it is gone. */
void give_up_setting_the_time(void);

/* Starts a program that prints "ready", and reads that. */
PRINTF_LIKE(1) struct job start_ready(const char *format, ...);

/* Starts `sleep SPAN; date +%s`, and waits until the clock has that many sleepers in all. */
struct job start_sleeper(const char *span, int sleepers);

/* Its next line, which it must have printed already. */
char *line_so_far(struct job *job);

json_t *clock_status(void);
size_t sleeper_count(void);

/* Sends the daemon a signal; and for SIGKILL, waits until it is dead. */
void signal_daemon(int number);

/* A bare connection to the socket. */
int connect_to_clock(void);
void send_text(int fd, const char *text);
json_t *read_json(int fd); /* NULL at the end */
const char *error_code(json_t *reply);

#endif
