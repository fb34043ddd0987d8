#include "stripe/http/signature.h"
#include "fuzz/fuzz.h"

/* HEADER|BODY. No header made without the secret may vouch for a body; the right one must. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const int64_t now = 1700000000;
	char *header = text_from(data, size);
	const char *body = second_part(header);
	size_t length = body ? strlen(body) : 0;

	body = body ? body : "";
	MUST(tc_signature_fault(header, "whsec_unknown", now, body, length));
	MUST(!tc_signature_fault(tc_signature_make("whsec_x", now, body, length).text, "whsec_x",
				 now, body, length));
	free(header);
	return 0;
}
