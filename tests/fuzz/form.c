#include "stripe/fake/form.h"
#include "fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct tc_problem problem;
	json_t *form = tc_form_parse((const char *)data, size, &problem);

	MUST(!form || json_dumpb(form, NULL, 0, 0) > 0);
	json_decref(form);
	return 0;
}
