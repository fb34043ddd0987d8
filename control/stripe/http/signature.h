/* signature.h - the Stripe-Signature header of a webhook. No state, no I/O. */
#ifndef TC_STRIPE_SIGNATURE_H
#define TC_STRIPE_SIGNATURE_H

#include <stddef.h>
#include <stdint.h>

#define TC_SIGNATURE_TOLERANCE 300 /* seconds, either way */

struct tc_signature {
	char text[96]; /* "t=1700000000,v1=c9bc..." */
};

struct tc_signature tc_signature_make(const char *secret, int64_t now, const char *body,
				      size_t size);

/* Returns NULL if the header, which may be NULL, vouches for the body; else why it does not. */
const char *tc_signature_fault(const char *header, const char *secret, int64_t now,
			       const char *body, size_t size);

#endif
