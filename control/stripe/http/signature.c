#include "stripe/http/signature.h"

#include <inttypes.h>
#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <openssl/hmac.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "clock/items.h"
#include "command/shorthand.h"

#define DIGEST_SIZE 32
#define STAMP_DIGITS 18

struct tc_signature tc_signature_make(const char *secret, int64_t now, const char *body,
				      size_t size)
{
	struct tc_signature signature;
	unsigned char digest[DIGEST_SIZE];
	char *payload = malloc(sizeof(signature.text) + size);

	if (!payload)
		abort();

	size_t length = (size_t)snprintf(payload, sizeof(signature.text), "%" PRId64 ".", now);
	memcpy(payload + length, body, size);
	if (!HMAC(EVP_sha256(), secret, (int)strlen(secret), (unsigned char *)payload,
		  length + size, digest, NULL))
		abort();
	free(payload);

	length = (size_t)snprintf(signature.text, sizeof(signature.text), "t=%" PRId64 ",v1=", now);
	for (size_t i = 0; i < DIGEST_SIZE; i++)
		snprintf(signature.text + length + 2 * i, 3, "%02x", digest[i]);
	return signature;
}

/* The value of the next item with that prefix in a comma-separated list, or NULL. */
static const char *next_value(const char **rest, const char *prefix, size_t *length)
{
	for (struct tc_item item; tc_item_next(rest, ", ", &item);)
		if (tc_starts_with(item.text, prefix)) {
			*length = item.length - strlen(prefix);
			return item.text + strlen(prefix);
		}
	return NULL;
}

/* While a secret is being replaced, Stripe signs with both the old and the new. */
static bool lists_digest(const char *header, const char *digest)
{
	const char *value;
	size_t length;

	while ((value = next_value(&header, "v1=", &length)))
		if (length == strlen(digest) && CRYPTO_memcmp(value, digest, length) == 0)
			return true;
	return false;
}

const char *tc_signature_fault(const char *header, const char *secret, int64_t now,
			       const char *body, size_t size)
{
	const char *rest = header;
	size_t length;

	if (!header)
		return "there is no Stripe-Signature header";

	const char *digits = next_value(&rest, "t=", &length);
	if (!digits || length == 0 || length > STAMP_DIGITS ||
	    strspn(digits, "0123456789") != length)
		return "the Stripe-Signature header has no timestamp";

	int64_t stamp = strtoll(digits, NULL, 10);
	struct tc_signature expected = tc_signature_make(secret, stamp, body, size);
	if (!lists_digest(header, strrchr(expected.text, '=') + 1))
		return "the signature was not made from this body and STRIPE_WEBHOOK_SECRET";
	if (stamp < now - TC_SIGNATURE_TOLERANCE || stamp > now + TC_SIGNATURE_TOLERANCE)
		return "the signature is more than five minutes from real time";
	return NULL;
}
