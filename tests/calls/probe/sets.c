/* Setting the clock, which is only ever tried without the privilege to do so. */
#include <sys/prctl.h>
#include <sys/timex.h>

#include "probe.h"

static void drop_privilege(void)
{
	const uid_t nobody = 65534;
	const uint32_t version_3 = 0x20080522, sys_time = 1 << 25;
	uint32_t header[2] = { version_3, 0 }, sets[6];
	uid_t real, effective, saved;

	if (geteuid() == 0)
		CHECK(setresgid(nobody, nobody, nobody) == 0 &&
		      setresuid(nobody, nobody, nobody) == 0);
	CHECK(getresuid(&real, &effective, &saved) == 0 && real && effective && saved);
	CHECK(syscall(SYS_capget, header, sets) == 0);
	EQUAL((sets[0] | sets[1]) & sys_time, 0);
}

/* From here on, this system call kills the process. A musl toolchain has no header for it. */
static void forbid(long number)
{
	enum { LOAD = 0x20, IF_EQUAL = 0x15, RETURN = 0x06, FILTER_MODE = 2 };
	const uint32_t kill_process = 0x80000000, allow = 0x7fff0000;
	struct instruction {
		uint16_t code;
		uint8_t if_so, if_not;
		uint32_t operand;
	} code[] = { { LOAD, 0, 0, 0 },
		     { IF_EQUAL, 0, 1, (uint32_t)number },
		     { RETURN, 0, 0, kill_process },
		     { RETURN, 0, 0, allow } };
	struct {
		unsigned short length;
		struct instruction *code;
	} filter = { LENGTH(code), code };

	CHECK(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0);
	CHECK(prctl(PR_SET_SECCOMP, FILTER_MODE, &filter) == 0);
}

static const long setting_calls[] = {
	SYS_settimeofday,    SYS_adjtimex,	  SYS_clock_settime, SYS_clock_adjtime,
#if __SIZEOF_LONG__ == 4
	SYS_clock_settime64, SYS_clock_adjtime64, SYS_stime,
#endif
};

static void (*attempt)(void);

static void attempt_under_filter(void)
{
	prctl(PR_SET_DUMPABLE, 0);
	for (size_t i = 0; i < LENGTH(setting_calls); i++)
		forbid(setting_calls[i]);
	attempt();
}

/* The kernel refuses it too, so the filter is what shows that on a clock it is never asked. */
static void check_refused(void (*call)(void))
{
	drop_privilege();
	attempt = call;
	EQUAL(status_of(start_child(attempt)), 0);
	EQUAL(status_of(start_child(attempt_under_filter)), on_clock ? 0 : -SIGSYS);
}

#define REFUSED(name, call)                                               \
	static void try_##name(void)                                      \
	{                                                                 \
		struct timespec ts = timespec_of(now_on(CLOCK_REALTIME)); \
		struct timeval tv = timeval_of(nanos_of(ts));             \
		struct timex change = { .modes = ADJ_OFFSET };            \
		(void)tv, (void)change;                                   \
		FAILS(call, EPERM);                                       \
	}                                                                 \
	SCRIPT(refuses_##name)                                            \
	{                                                                 \
		check_refused(try_##name);                                \
	}

REFUSED(clock_settime, clock_settime(CLOCK_REALTIME, &ts))
REFUSED(settimeofday, settimeofday(&tv, NULL))
REFUSED(adjtime, adjtime(&(struct timeval){ 0 }, NULL))
REFUSED(adjtimex, adjtimex(&change))
REFUSED(clock_adjtime, clock_adjtime(CLOCK_REALTIME, &change))
REFUSED(sys_clock_settime, syscall(SYS_64(clock_settime), CLOCK_REALTIME, &ts))
REFUSED(sys_clock_adjtime, syscall(SYS_64(clock_adjtime), CLOCK_REALTIME, &change))
#if TIME_IS_LONG
REFUSED(sys_settimeofday, syscall(SYS_settimeofday, &tv, NULL))
REFUSED(sys_adjtimex, syscall(SYS_adjtimex, &change))
#endif
#ifdef __GLIBC__
REFUSED(ntp_adjtime, ntp_adjtime(&change))
#endif
#if TIME_IS_LONG && !(defined(STATIC) && defined(__GLIBC__))
/* glibc keeps it only for old programs. */
#if defined(__GLIBC__) && defined(__x86_64__)
__asm__(".symver stime, stime@GLIBC_2.2.5");
#elif defined(__GLIBC__) && defined(__i386__)
__asm__(".symver stime, stime@GLIBC_2.0");
#endif
#if defined(__x86_64__) || defined(__i386__)
int stime(const time_t *seconds);
REFUSED(stime, stime(&ts.tv_sec))
#endif
#endif
#if defined(SYS_stime) && TIME_IS_LONG
REFUSED(sys_stime, syscall(SYS_stime, &ts.tv_sec))
#endif
