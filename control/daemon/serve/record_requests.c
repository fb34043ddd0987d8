#include "daemon/serve/record_requests.h"

#include <stdlib.h>

#include "daemon/base/json_time.h"

struct request {
	struct tc_recording recording; /* first, so that the recorder's list leads back here */
	struct tc_stepper *stepper;
	struct tc_connection *client;
	tc_time from;
	tc_time began; /* real */
};

static json_t *report(struct request *request)
{
	return json_pack("{s:i,s:s,s:o,s:o,s:f,s:o}", "version", TC_TIMELINE_VERSION, "name",
			 request->stepper->store->name, "from", tc_json_time(request->from), "to",
			 tc_json_time(tc_stepper_wall(request->stepper)), "real_seconds",
			 tc_to_double(tc_sub(tc_real_now(), request->began)), "lanes",
			 tc_recording_report(&request->recording, TC_MOST_LANES));
}

static void answer(struct tc_connection *client)
{
	struct request *request = client->pending;
	struct tc_recorder *recorder = &request->stepper->recorder;
	struct tc_recording **place = recorder->others.at;

	tc_recorder_end(recorder);
	while (*place != &request->recording)
		place++;
	*place = recorder->others.at[--recorder->others.count];
	tc_connection_reply(client, json_pack("{s:o}", "timeline", report(request)));
	tc_recording_clear(&request->recording);
	free(request);
}

void tc_record_requests_add(struct tc_stepper *stepper, struct tc_connection *client)
{
	if (stepper->recorder.others.count == TC_RECORDINGS_MAX) {
		tc_connection_refuse(client, "failed",
				     "a clock records at most %d timelines at once",
				     TC_RECORDINGS_MAX);
		return;
	}

	struct request *request = tc_allocated(malloc(sizeof(*request)));
	*request = (struct request){ .recording.keeps_spans = true,
				     .stepper = stepper,
				     .client = client,
				     .from = tc_stepper_wall(stepper),
				     .began = tc_real_now() };
	TC_ARRAY_APPEND(stepper->recorder.others, &request->recording);
	client->cancel = answer;
	client->pending = request;
	tc_connection_event(client, "recording",
			    json_pack("{s:o}", "now", tc_json_time(request->from)));
}

void tc_record_requests_on_delete(struct tc_stepper *stepper)
{
	for (size_t left = stepper->recorder.others.count; left > 0; left--)
		answer(((struct request *)stepper->recorder.others.at[left - 1])->client);
}
