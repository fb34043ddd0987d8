/* tcctl - creates clocks, runs programs on them, and moves them. */
#include "cli/commands.h"
#include "clock/real_time.h"

TC_STAY_ON_REAL_TIME;

int main(int argc, char **argv)
{
	return tc_command_main(&tc_tcctl, argc, argv);
}
