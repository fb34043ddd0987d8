/* main_job.h - what every way of installing must be able to run, as a script for any shell. */
#ifndef TC_MAIN_JOB_H
#define TC_MAIN_JOB_H

#define MAIN_JOB                                                                                  \
	"tcctl create demo --at 2030-01-01 >/dev/null\n"                                          \
	"for s in 3h 1h 2h; do tcctl run -c demo -- sh -c \"sleep $s; date -u +%T\" & done\n"     \
	"tcctl wait -c demo --sleepers 3 && tcctl advance -c demo 1d >/dev/null && tcctl now -c " \
	"demo\n"                                                                                  \
	"tc-faketime -f '2010-01-01 00:00:00' date +%Y"
#define MAIN_JOB_PRINTS "01:00:00\n02:00:00\n03:00:00\n2030-01-02T00:00:00Z\n2010"

#endif
