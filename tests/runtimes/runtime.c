#include "runtimes/runtime.h"

#include <stdlib.h>
#include <string.h>

#define PROGRAMS "\"$SOURCE\"/tests/runtimes/programs/"
#define BUILT "\"$BUILD\"/tests/runtimes/built/"

static const struct runtime {
	const char *language, *needs, *command;
	const char *source, *product,
		*compile; /* `compile` writes the product into its directory */
} runtimes[] = {
	{ "bash", "timeout", .command = "bash " PROGRAMS "waits.bash" },
	{ "Perl", "perl", .command = "perl " PROGRAMS "waits.pl" },
	{ "Python", "python3", .command = "python3 " PROGRAMS "waits.py" },
	{ "Node", "node", .command = "node " PROGRAMS "waits.js" },
	{ "Ruby", "ruby", .command = "ruby " PROGRAMS "waits.rb" },
	{ "PHP", "php", .command = "php " PROGRAMS "waits.php" },
	{ "Java", "javac", "java -cp " BUILT " Waits", "Waits.java", "Waits.class", "javac -d ." },
	{ "Erlang", "erlc", "erl -noshell -pa " BUILT " -s waits main", "waits.erl", "waits.beam",
	  "erlc" },
	{ "C++", "g++", BUILT "waits_cc", "waits.cc", "waits_cc", "g++ -pthread -o waits_cc" },
	{ "Rust", "rustc", BUILT "waits_rs", "waits.rs", "waits_rs", "rustc -o waits_rs" },
};

static const char *waits_in(const char *language)
{
	const struct runtime *runtime = runtimes;

	while (strcmp(runtime->language, language) != 0)
		runtime++;
	require(language, text_of("command -v %s", runtime->needs));
	if (runtime->compile)
		sh_ok("mkdir -p " BUILT " && cd " BUILT " && exec 9>.lock && flock 9 && "
		      "{ [ %s -nt " PROGRAMS "%s ] || %s " PROGRAMS "%s; }",
		      runtime->product, runtime->source, runtime->compile, runtime->source);
	return runtime->command;
}

struct job start_waits(const char *wrapper, const char *language, const char *way)
{
	struct job job = job_start("exec %s %s %s", wrapper, waits_in(language), way);

	ck_assert_str_eq(job_line(&job), "started");
	return job;
}

double seconds_seen(struct job *job)
{
	char *line = job_line(job), *rest;
	double seconds = strtod(line, &rest);

	ck_assert_msg(rest != line && !*rest, "'%s' is not a number", line);
	ck_assert_int_eq(job_finish(job), 0);
	return seconds;
}

char *assert_ends_on_the_hour(struct job *job)
{
	sh_ok("tcctl advance -c c 59m");
	ck_assert_msg(!job_has_output(job), "it ended early, with '%s'", job_line(job));
	sh_ok("tcctl advance -c c 2m");
	ck_assert_msg(job_has_output(job), "it is still waiting: %s", sh_ok("tcctl status -c c"));
	return job_line(job);
}

/* Grace lets a runtime's monotonic time gain a little on wall time, and a coalesced ticker may
 * notice the hour a step late. */
void assert_an_hour(const char *seconds)
{
	double seen = strtod(seconds, NULL);

	ck_assert_msg(seen >= 3598 && seen <= 3602, "it saw '%s' seconds go by", seconds);
}
