/* nap SECONDS: sleeps, and prints the time. */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

int main(int argc, char **argv)
{
	sleep(argc > 1 ? (unsigned)strtol(argv[1], NULL, 10) : 0);
	printf("%lld\n", (long long)time(NULL));
	return 0;
}
