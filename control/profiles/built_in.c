#include "profiles/built_in.h"

__asm__(".pushsection .rodata\n"
	".globl tc_built_in_profiles\n"
	"tc_built_in_profiles:\n"
	".incbin \"control/profiles/profiles.conf\"\n"
	".byte 0\n"
	".popsection");
