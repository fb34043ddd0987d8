/* shapes.h - the fields of each kind of object, in each version of the API. shapes.json has:
 *
 *   links         the kind that a field's id names, by the field's name
 *   on_request    the fields that are shown only if they are expanded
 *   kinds         by the value of `object`, or by a name of ours for a plain hash:
 *     prefix      of its ids
 *     fields      with their first values
 *     null        more fields, which start as null
 *     since       by the date of a version: the fields that it added
 *     until       the same, for the fields that it removed
 *     formerly    the same, for fixed values as they were before it
 *     embeds      links that are always shown as whole objects
 *     children    lists of the objects of another kind that link to this one
 *
 * An object is stored with the fields of all versions. A field whose name begins with '_' is the
 * fake's own, and is never shown. */
#ifndef TC_STRIPE_FAKE_SHAPES_H
#define TC_STRIPE_FAKE_SHAPES_H

#include "stripe/fake/store/fields.h"

#define TC_KIND_CLOCK "test_helpers.test_clock"
#define TC_KIND_SESSION "checkout.session"

#define TC_API_NEWEST "2026-12-16.endive"
#define TC_API_BASIL "2025-03-31"
#define TC_API_CLOVER "2025-09-30"

/* A version begins with its date. NULL, for none, is neither before nor since any date. */
bool tc_version_is_valid(const char *version);
bool tc_version_before(const char *version, const char *date);
bool tc_version_since(const char *version, const char *date);

/* One of the parts above, or NULL. */
json_t *tc_shape_part(const char *kind, const char *part);

/* NULL if that field is no link. */
const char *tc_shape_link(const char *field);

bool tc_shape_is_on_request(const char *field);

/* A new object with every field at its first value. */
json_t *tc_shape_new(const char *kind);

/* Removes the fields that the version lacks from one object, but not from those inside it. */
void tc_shape_fit(json_t *object, const char *kind, const char *version);

#endif
