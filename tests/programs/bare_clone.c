/* bare_clone blank|unmapped: calls syscall() in a child that has no thread-local data of its own,
 * as Chromium's sandbox does. */
#include <sched.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

enum { SIZE = 1 << 20 };

static __attribute__((no_stack_protector)) int child(void *fd)
{
	return syscall(SYS_chdir, "/") != 0 || (fd && syscall(SYS_close, *(int *)fd) != 0);
}

int main(int argc, char **argv)
{
	static _Alignas(64) char stack[SIZE];
	int is_blank = argc > 1 && strcmp(argv[1], "blank") == 0, fd = dup(0), status = 1;
	char *data = mmap(NULL, SIZE, is_blank ? PROT_READ | PROT_WRITE : PROT_NONE,
			  MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	/* The loader cannot bind it from the child. */
	syscall(SYS_getpid);
	clone(child, stack + SIZE, CLONE_VM | CLONE_VFORK | CLONE_SETTLS | SIGCHLD,
	      is_blank ? &fd : NULL, NULL, data + SIZE / 2, NULL);
	return wait(&status) < 0 || status != 0;
}
