#include "calls/targets.h"

#include <stdlib.h>
#include <string.h>

static const struct {
	const char *tree, *probe, *needs;
} targets[] = {
	[HOST] = { ".", "probe", "the probe" },
	[MUSL] = { "musl", "probe", "musl-gcc" },
	[TIME32] = { "i686", "probe", "i686-linux-gnu-gcc and a 32-bit libc" },
	[TIME64] = { "i686", "probe-time64", "i686-linux-gnu-gcc and a 32-bit libc" },
	[STATIC] = { ".", "probe-static", "the patcher" },
	[STATIC_MUSL] = { ".", "probe-static-musl", "the patcher and musl-gcc" },
	[AARCH64] = { "aarch64", "probe", "aarch64-linux-gnu-gcc and qemu-aarch64" },
};

static void use(enum target target, bool may_emulate)
{
	char *tree = text_of("%s/%s", getenv("BUILD"), targets[target].tree);
	char *probe = text_of("%s/tests/calls/%s", tree, targets[target].probe);
	char *library = text_of("%s/lib/libtestclock.so", tree);
	char *start = text_of("%s start_and_end", probe);
	const char *loader = "env ";

	if (target == AARCH64)
		loader = "qemu-aarch64 -L /usr/aarch64-linux-gnu -E ";
	if (target != AARCH64 && !may_emulate)
		require_kernel_to_run(start);
	else if (target != AARCH64 && kernel_refuses(start))
		loader = "qemu-i386 -E ";
	/* It takes a program with the library to start a static one. */
	if (target == STATIC || target == STATIC_MUSL)
		probe = text_of("env %s", probe);
	setenv("LIB", library, 1);
	setenv("NATIVE", text_of("%sLC_ALL=C %s", loader, probe), 1);
	setenv("PROBE", text_of("env TESTCLOCK=default %sLD_PRELOAD=%s %s", loader, library, probe),
	       1);
	require(targets[target].needs, "$NATIVE start_and_end");
}

void use_target(enum target target)
{
	use(target, false);
}

void use_target_or_emulator(enum target target)
{
	use(target, true);
}

void create_clock(const char *options)
{
	sh_ok("tcctl create %s %s", strstr(options, "--at ") ? "" : "--at 2030-01-01", options);
}
