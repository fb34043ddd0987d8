/* view.h - stored objects as the API shows them. What these functions return is on loan. */
#ifndef TC_STRIPE_FAKE_VIEW_H
#define TC_STRIPE_FAKE_VIEW_H

#include "stripe/fake/store/db.h"

/* A copy with its embedded objects and children, less the fields that are hidden or on request. */
json_t *tc_view_of(struct tc_db *db, json_t *value);

/* What is shown of an object that has been deleted. */
json_t *tc_view_of_deleted(struct tc_db *db, json_t *object);

/* Takes from a view, at any depth, the fields that a version lacks. NULL lacks none. */
void tc_view_fit(json_t *view, const char *version);

/* What has changed between two views, with the old values. Hashes are compared key by key. */
json_t *tc_view_changes(struct tc_db *db, json_t *before, json_t *after);

#endif
