#include "calls/tls.h"

#include <dlfcn.h>
#include <stdatomic.h>
#include <stdint.h>
#include <string.h>

#include "clock/instant.h"
#include "clock/policy.h"

static const char *const libraries[] = { "libcrypto.", "libcrypto-",   "libssl.",    "libssl-",
					 "libgnutls.", "libmbedx509.", "libwolfssl." };

/* For an OpenSSL that is linked into the program but exports its symbols, as Node's is. */
static const char *const functions[] = { "X509_", "OCSP_", "ASN1_TIME_" };

static bool starts_with_any(const char *text, const char *const *prefixes, size_t count)
{
	for (size_t i = 0; text && i < count; i++)
		if (strncmp(text, prefixes[i], strlen(prefixes[i])) == 0)
			return true;
	return false;
}

static bool look_up(const void *address)
{
	Dl_info found;

	if (!dladdr(address, &found))
		return false;
	return starts_with_any(tc_base_name(found.dli_fname), libraries, TC_LENGTH(libraries)) ||
	       starts_with_any(found.dli_sname, functions, TC_LENGTH(functions));
}

/* dladdr() is slow and takes the loader's lock, so each caller is looked up once. */
bool tc_tls_is_caller(const void *address)
{
	static _Atomic uintptr_t callers[2][509];
	size_t at = (uintptr_t)address % TC_LENGTH(callers[0]);

	for (int is_tls = 0; is_tls < 2; is_tls++)
		if (callers[is_tls][at] == (uintptr_t)address)
			return is_tls;

	bool is_tls = look_up(address);
	callers[is_tls][at] = (uintptr_t)address;
	return is_tls;
}
