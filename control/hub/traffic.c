#include "hub/traffic.h"

#include <stdio.h>
#include <string.h>

#include "command/shorthand.h"

void tc_traffic_begin(struct tc_traffic *traffic)
{
	json_decref(traffic->links);
	json_decref(traffic->inside);
	*traffic = (struct tc_traffic){ .links = json_object(), .inside = json_object() };
}

struct key {
	char text[160];
};

static struct key key_of(const char *own, const char *peer)
{
	struct key key;

	snprintf(key.text, sizeof(key.text), "%s %s", own, peer);
	return key;
}

/* A key that several links have leads to none. */
static void enter(json_t *index, const char *own, const char *peer, json_t *link)
{
	const struct key key = key_of(own, peer);

	json_object_set(index, key.text, json_object_get(index, key.text) ? json_null() : link);
}

/* By both of their addresses, and by each alone. */
static void index_links(const struct tc_traffic *traffic, json_t *index)
{
	json_t *links, *link;
	const char *member;
	size_t i;

	json_object_foreach(traffic->links, member, links)
		json_array_foreach(links, i, link) {
			const char *own = tc_text_at(link, "own"), *peer = tc_text_at(link, "peer");

			enter(index, own, peer, link);
			if (tc_starts_with(own, "127.") || tc_starts_with(own, "[::1]"))
				continue;
			enter(index, own, "", link);
			enter(index, "", peer, link);
		}
}

static json_t *find(const json_t *index, const char *own, const char *peer)
{
	json_t *link = json_object_get(index, key_of(own, peer).text);

	return json_is_object(link) ? link : NULL;
}

/* A connection to a virtual address, such as a Kubernetes Service's, has only the client's address
 * in common at its two ends. Most rounds need no index, so it is made when it is first used. */
static json_t *other_end(const struct tc_traffic *traffic, json_t *index, const json_t *link)
{
	const char *own = tc_text_at(link, "own"), *peer = tc_text_at(link, "peer");

	if (json_object_size(index) == 0)
		index_links(traffic, index);

	json_t *other = find(index, peer, own);
	if (!other && find(index, own, "") == link)
		other = find(index, "", own);
	if (!other && find(index, "", peer) == link)
		other = find(index, peer, "");
	return other;
}

/* What is unsent stays so for as long as the receiver's buffer is full. */
static bool is_delivered(const json_t *link, const json_t *other)
{
	if (!other)
		return tc_flag_at(link, "stale");
	if (tc_flag_at(link, "opening") || tc_flag_at(other, "opening") ||
	    tc_number_at(link, "sent") != tc_number_at(other, "received"))
		return false;
	return !tc_flag_at(link, "unsent") ||
	       (tc_flag_at(other, "unread") && !tc_flag_at(other, "changed") &&
		!tc_flag_at(link, "changed"));
}

static bool is_awaited(json_t *answer, const json_t *link)
{
	json_t *address;
	size_t i;

	json_array_foreach(json_object_get(answer, "awaited"), i, address)
		if (json_equal(address, json_object_get(link, "peer")))
			return true;
	return false;
}

static void note_inside(struct tc_traffic *traffic, const char *member, const json_t *link)
{
	enum { MOST = 256 };

	if (!json_object_get(traffic->inside, member) ||
	    json_object_size(json_object_get(traffic->inside, member)) == MOST)
		json_object_set_new(traffic->inside, member, json_object());
	json_object_set_new(json_object_get(traffic->inside, member), tc_text_at(link, "peer"),
			    json_true());
}

/* Returns the first of a member's links on which something is on its way, or NULL. */
static json_t *review_links(struct tc_traffic *traffic, json_t *index, const char *member,
			    json_t *answer)
{
	json_t *link, *found = NULL;
	size_t i;

	json_array_foreach(json_object_get(answer, "links"), i, link) {
		if (is_awaited(answer, link) && other_end(traffic, index, link))
			note_inside(traffic, member, link);
		if (!found && tc_flag_at(link, "pending") &&
		    !is_delivered(link, other_end(traffic, index, link)))
			found = link;
	}
	return found;
}

/* How much a reason tells the user. */
enum weight { NONE, UNCOUNTED, ON_ITS_WAY, BUSY };

static enum weight review(struct tc_traffic *traffic, json_t *index, const char *member,
			  json_t *answer, const char *host, enum weight so_far)
{
	const json_t *link = review_links(traffic, index, member, answer);
	const enum weight weight = !tc_text_is(answer, "state", "idle") ? BUSY
				   : link				? ON_ITS_WAY
				   : tc_flag_at(answer, "uncounted")	? UNCOUNTED
									: NONE;

	traffic->is_settling |= tc_text_is(answer, "state", "settling");
	if (weight <= so_far)
		return so_far;
	if (weight == BUSY)
		snprintf(traffic->reason, sizeof(traffic->reason), "%s on %s stayed busy",
			 tc_text_at(answer, "busy"), host);
	else if (weight == ON_ITS_WAY)
		snprintf(traffic->reason, sizeof(traffic->reason),
			 "a message from %s to %s stayed on its way", host,
			 tc_text_at(link, "peer"));
	else
		snprintf(traffic->reason, sizeof(traffic->reason),
			 "the programs on %s kept sending", host);
	return weight;
}

bool tc_traffic_is_quiet(struct tc_traffic *traffic, json_t *answers, const json_t *hosts)
{
	json_t *index = json_object(), *answer;
	enum weight weight = NONE;
	const char *member;

	json_object_foreach(answers, member, answer)
		if (json_object_get(answer, "links"))
			json_object_set(traffic->links, member, json_object_get(answer, "links"));
	traffic->is_settling = false;
	json_object_foreach(answers, member, answer)
		weight = review(traffic, index, member, answer, tc_text_at(hosts, member), weight);
	json_decref(index);
	/* An answer is measured against the one before, so the first proves nothing. */
	return ++traffic->rounds > 1 && weight == NONE;
}
