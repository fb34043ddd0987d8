/* Naming threads, which profiles can match. */
#include <sys/prctl.h>

#include "calls/forward.h"
#include "engine/traits.h"

TC_FORWARD(pthread_setname_np, 2)
{
	tc_traits_note_naming();
	return TC_NEXT(pthread_setname_np, 2);
}

TC_FORWARD(prctl, 5)
{
	if ((int)a == PR_SET_NAME)
		tc_traits_note_naming();
	return TC_NEXT(prctl, 5);
}
