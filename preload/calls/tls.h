/* tls.h - real time for the code that checks a certificate's dates. */
#ifndef TC_TLS_H
#define TC_TLS_H

#include <stdbool.h>

/* Whether a call to time() that returns to this address comes from a TLS library. */
bool tc_tls_is_caller(const void *address);

#endif
