#include "faketime/value.h"
#include "fuzz/fuzz.h"

/* VALUE, or VALUE|FORMAT. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char *text = text_from(data, size);
	const char *format = second_part(text);
	struct tc_faketime_value value;

	if (!tc_faketime_parse(text, format, &value))
		MUST(tc_sane(value.time) && tc_sane(value.step) && value.rate >= 0 &&
		     value.rate <= TC_FAKETIME_FASTEST);
	free(text);
	return 0;
}
