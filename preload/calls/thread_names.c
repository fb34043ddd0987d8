/* Naming threads, which profiles can match. confinement.c sees prctl do it. */
#include "calls/forward.h"
#include "engine/traits.h"

TC_FORWARD(pthread_setname_np, 2)
{
	tc_traits_note_naming();
	return TC_NEXT(pthread_setname_np, 2);
}
