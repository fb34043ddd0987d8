#include "compat/releases.h"

#include <stdlib.h>
#include <string.h>

static char *programs_of(enum release release)
{
	return text_of("%s%s/bin", getenv("BUILD"), release == OLD ? "/released" : "");
}

void use_release(enum release release)
{
	require("the first release, from git's history", "test -x " OLD_TREE "/bin/tcctl");
	setenv("PATH", text_of("%s:%s", programs_of(release), getenv("PATH")), 1);
}

void assert_daemon_is(enum release release, const char *clock)
{
	json_int_t pid = json_integer_value(
		json_object_get(sh_json("tcctl status -c %s --json", clock), "pid"));

	ck_assert_str_eq(sh_ok("dirname \"$(readlink /proc/%lld/exe)\"", pid),
			 programs_of(release));
}

static bool is_listed(const char *word, const char *list)
{
	return strstr(text_of(" %s ", list), text_of(" %s ", word));
}

/* NOLINTBEGIN(misc-no-recursion): JSON nests */
static const char *loss_in(json_t *old, json_t *new, const char *key, const char *varying);

/* Lists may grow, and need not keep their order. */
static const char *loss_in_list(json_t *old, size_t at, json_t *new, const char *key,
				const char *varying)
{
	for (size_t i = 0; i < json_array_size(new); i++)
		if (!loss_in(json_array_get(old, at), json_array_get(new, i), key, varying))
			return NULL;
	return loss_in(json_array_get(old, at), json_array_get(new, at), key, varying);
}

/* Returns the key of something that is missing or different, or NULL. */
static const char *loss_in(json_t *old, json_t *new, const char *key, const char *varying)
{
	const char *loss = NULL, *name;
	json_t *member;

	if (!new)
		return key;
	if (json_typeof(old) != json_typeof(new) && !(json_is_boolean(old) && json_is_boolean(new)))
		return key;
	if (!json_is_object(old) && !json_is_array(old))
		return json_equal(old, new) || is_listed(key, varying) ? NULL : key;

	json_object_foreach(old, name, member)
		if (!loss)
			loss = loss_in(member, json_object_get(new, name), name, varying);
	for (size_t i = 0; !loss && i < json_array_size(old); i++)
		loss = loss_in_list(old, i, new, key, varying);
	return loss;
}
/* NOLINTEND(misc-no-recursion) */

void assert_kept(json_t *old, json_t *new, const char *varying)
{
	ck_assert(json_object_size(old) + json_array_size(old) > 0);

	const char *loss = loss_in(old, new, "the whole", varying);
	ck_assert_msg(!loss, "'%s' has changed from\n%.1500s\nto\n%.1500s", loss,
		      json_dumps(old, 0), json_dumps(new, 0));
}
