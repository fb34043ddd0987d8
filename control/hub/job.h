/* job.h - the work on one request, as rounds: an order goes to every member, and each answers. */
#ifndef TC_HUB_JOB_H
#define TC_HUB_JOB_H

#include "hub/membership.h"
#include "protocol/client.h"

enum tc_turn {
	TC_WENT_WELL,
	TC_DISTURBED, /* the members have changed, or Redis or the lock was lost: open it again */
	TC_CANCELLED,
	TC_GAVE_UP, /* with a problem */
};

struct tc_hub_job {
	json_t *hub;		  /* its `members` are as of the last opening */
	struct tc_client *client; /* NULL if there is none, or once it has been answered */
	struct tc_redis redis;
	tc_time patience; /* real: for Redis or a member that says nothing */
	bool yields;	  /* to another job, even in mid-round */
	bool is_ending;	  /* nothing cancels it any more */
	struct tc_problem problem;

	json_t *id, *roster;
	struct tc_position position; /* the last that was ordered */
	bool has_keys, locked, others_wait, was_cancelled;
	int64_t round, heard;
	json_t *answers; /* by member; also of a round that was not finished */
};

/* Zeroed but for the fields above the blank line. */
void tc_job_begin(struct tc_hub_job *job);

/* Calls Redis until it answers, and takes in the clock that it describes. Takes the reference. */
enum tc_turn tc_job_ask(struct tc_hub_job *job, const char *call, json_t *arguments);

/* Reads the clock and its members. The second also waits for the lock, until a real instant. */
enum tc_turn tc_job_open(struct tc_hub_job *job);
enum tc_turn tc_job_lock(struct tc_hub_job *job, tc_time limit);
void tc_job_unlock(struct tc_hub_job *job);

/* Takes the order's reference. With `to`, it moves the clock to that in the job's era. */
enum tc_turn tc_job_round(struct tc_hub_job *job, json_t *order);

/* A round that needs no lock, and so can simply be repeated if it is disturbed. */
enum tc_turn tc_job_poll(struct tc_hub_job *job, const char *what);

const char *tc_job_host(const struct tc_hub_job *job, const char *member);

/* From each of those objects, by member, the items of one list, each with its `host`. */
json_t *tc_job_gather(const struct tc_hub_job *job, json_t *objects, const char *key);

/* The sum of a field of the answers. */
int64_t tc_job_sum(const struct tc_hub_job *job, const char *key);

/* Waits a real span, which may be zero. Returns false if the job is cancelled. */
bool tc_job_pause(struct tc_hub_job *job, tc_time span);

/* Each takes the reference. Without a reply, the client gets the problem. */
void tc_job_event(struct tc_hub_job *job, json_t *event);
void tc_job_reply(struct tc_hub_job *job, json_t *reply);

/* Sorts a list in place. The comparison gets two `json_t **`. */
void tc_list_sort(json_t *list, int (*compare)(const void *a, const void *b));

#endif
