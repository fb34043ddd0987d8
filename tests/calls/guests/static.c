/* static [WORD...]: sleeps for an hour, prints the time and all that it can learn of itself, and
 * exits with 7. With -DTABLE its code holds data that looks like a system call. */
#include <fcntl.h>
#include <stdio.h>
#include <sys/auxv.h>
#include <time.h>
#include <unistd.h>

#ifdef TABLE
__asm__(".text\nret\ntable: .byte 0xb8, 35, 0, 0, 0, 0x0f, 0x05, 0xc3");
extern const unsigned char table[];
#endif

static void print_file(const char *path, size_t size)
{
	char text[64] = "";

	if (read(open(path, O_RDONLY), text, size) > 0)
		printf(" %s", text);
}

int main(int argc, char **argv)
{
	char self[4096] = "";

#ifdef TABLE
	return table[0] != 0xb8;
#endif
	sleep(argc > 1 ? 3600 : 0);
	printf("%ld", argc > 1 ? (long)time(NULL) : 0);
	for (int i = 0; i < argc; i++)
		printf(" %s", argv[i]);
	if (readlink("/proc/self/exe", self, sizeof(self) - 1) > 0)
		printf(" %s %s %ld", self, (char *)getauxval(AT_EXECFN),
		       (long)lseek(open("/proc/self/exe", O_RDONLY), 0, SEEK_END));
	print_file("/proc/self/comm", 15);
	return 7;
}
