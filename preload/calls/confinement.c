#include "calls/confinement.h"

#include <sys/prctl.h>

#include "calls/forward.h"
#include "engine/attach.h"
#include "engine/member.h"
#include "engine/sandbox.h"
#include "engine/signals.h"
#include "engine/traits.h"

/* Does now what the filter may forbid. */
static void prepare_for_sandbox(void)
{
	tc_signals mask = tc_signals_block_all();
	struct tc_clock *clock;

	tc_member_detect_fork();
	tc_signals_expect_wake();
	for (size_t i = 0; (clock = tc_attached(i)); i++)
		tc_member_await_contact(clock);
	tc_signals_set(mask);
}

long tc_confinement_call(long number, const long args[6])
{
	if (tc_sandbox_is_installed_by(number, args)) {
		prepare_for_sandbox();
		return tc_sandbox_install(number, args);
	}
	if (number == SYS_prctl && (int)args[0] == PR_SET_NAME)
		tc_traits_note_naming();

	long result = tc_sys_with(number, args);
	if (number == SYS_setns)
		tc_real_check_namespace();
	return result;
}

TC_FORWARD(prctl, 5)
{
	if (!tc_clock_assigned())
		return TC_NEXT(prctl, 5);
	return tc_errno_result(tc_confinement_call(SYS_prctl, (long[6]){ a, b, c, d, e }));
}

TC_FORWARD(setns, 2)
{
	return tc_errno_result(tc_confinement_call(SYS_setns, (long[6]){ a, b }));
}
