/* Files' times through syscall(), which is how libuv and Rust reach statx. */
#include <sys/time.h>
#include <utime.h>

#include "calls/files.h"
#include "calls/syscall.h"

#if __SIZEOF_LONG__ == 8
/* Here the kernel's structs are libc's. */
static bool long_time_call(long number, const long args[6], long *result)
{
	switch (number) {
#ifdef SYS_stat
	case SYS_utime:
		*result = tc_syscall_result(utime((char *)args[0], (struct utimbuf *)args[1]));
		return true;
	case SYS_utimes:
		*result = tc_syscall_result(utimes((char *)args[0], (struct timeval *)args[1]));
		return true;
	case SYS_futimesat:
		*result = tc_syscall_result(
			futimesat((int)args[0], (char *)args[1], (struct timeval *)args[2]));
		return true;
	case SYS_stat:
	case SYS_lstat:
#endif
	case SYS_fstat:
		*result =
			tc_files_show_stat((int)tc_sys_with(number, args), (struct stat *)args[1]);
		return true;
	case SYS_newfstatat:
		*result =
			tc_files_show_stat((int)tc_sys_with(number, args), (struct stat *)args[2]);
		return true;
	default:
		return false;
	}
}
#endif

bool tc_files_syscall(long number, const long args[6], long *result)
{
	if (!tc_files_clock())
		return false;
	if (number == SYS_statx) {
		*result = tc_files_show_statx((int)tc_sys_with(number, args),
					      (struct tc_statx *)args[4]);
		return true;
	}
	if (number == TC_SYS_TIME64(utimensat)) {
		tc_files_note_set((int)args[0], (char *)args[1], (int)args[3],
				  (struct timespec *)args[2]);
		*result = tc_sys_with(number, args);
		return true;
	}
#if __SIZEOF_LONG__ == 8
	return long_time_call(number, args, result);
#else
	return false;
#endif
}
