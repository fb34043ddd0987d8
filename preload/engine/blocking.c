#include "engine/blocking.h"

#include <pthread.h>

#include "clock/sys.h"

#if defined(__x86_64__) && !defined(__GLIBC__)
/* Before 1.2.4, musl cancels a thread by jumping out from wherever it is. Its clean-up handlers get
 * an aligned stack only if that is a function with no frame, which syscall() is not. */
__attribute__((visibility("hidden"))) long enter_kernel(long number, const long args[6]);
__asm__(".pushsection .text\n"
	"enter_kernel:\n"
	"	mov %rdi, %rax\n"
	"	mov (%rsi), %rdi\n"
	"	mov 16(%rsi), %rdx\n"
	"	mov 24(%rsi), %r10\n"
	"	mov 32(%rsi), %r8\n"
	"	mov 40(%rsi), %r9\n"
	"	mov 8(%rsi), %rsi\n"
	"	syscall\n"
	"	ret\n"
	".popsection");
#else
#define enter_kernel tc_sys_with
#endif

long tc_blocking_call(bool cancellable, long number, const long args[6])
{
	int type = PTHREAD_CANCEL_DEFERRED;

	if (cancellable) /* NOLINTNEXTLINE(concurrency-*): around the call alone, as libc does */
		pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, &type);
	long result = enter_kernel(number, args);
	if (cancellable)
		pthread_setcanceltype(type, NULL);
	return result;
}
