"""The benchmark's sections on how fast an advance is, beside version 0.1.0."""
import contextlib

import rig
from rig import RUN, clock, medians, program, row, running, tcctl

NODE_TICKER = """
setInterval(() => Date.now(), 1000);
console.log('ready');
"""

# It asks Redis for something, as a worker of a queue does, at ten stops of every eleven.
NODE_CLIENT = """
const socket = require('net').connect('redis.sock', () => console.log('ready'));
socket.on('data', () => Date.now());
setInterval(() => socket.write('INCR n\\r\\n'), 10);
"""


def micros_a_stop(*words):
    move = tcctl("advance", "-c", "c", *words)
    return move["real_seconds"] / move["stops"] * 1e6


@contextlib.contextmanager
def node(script):
    with running(*RUN, "node", "-e", script) as process:
        process.stdout.readline()
        yield


def compare(work, measure, rounds, most, unit):
    theirs, ours = medians(rounds, rig.with_the_release(measure), measure)
    row(f"{work}, 0.1.0", f"{theirs:.2f} {unit}")
    row(work, f"{ours:.2f} {unit}", ours / theirs, at_most=most, of="of 0.1.0")
    return ours


def ticking():
    def measure():
        with clock(), node(NODE_TICKER):
            return micros_a_stop("1d", "--exact")

    compare("One stop of Node, ticking", measure, 3, 0.2, "µs")


def bystanders():
    def beside(count):
        def measure():
            with clock(), contextlib.ExitStack() as stack:
                for way in (("sleep", "poll", "cond", "timerfd") * 25)[:count]:
                    stack.enter_context(
                        running(*RUN, program("ticker"), way, "2000000000", "99999999"))
                stack.enter_context(running(*RUN, program("ticker"), "sleep", "60000", "99999999"))
                tcctl("wait", "-c", "c", "--sleepers", str(count + 1))
                return micros_a_stop("10d")
        return measure

    compare("One stop beside 100 idle processes", beside(100), 3, 0.1, "µs")
    alone, crowded = medians(7, beside(0), beside(100))
    row("The same, beside none", f"{alone:.2f} µs", crowded / alone, at_most=2, of="times that")


def talking():
    def measure():
        with clock(), rig.redis(RUN), node(NODE_CLIENT):
            return micros_a_stop("1m", "--exact")

    compare("One stop of Node and Redis, talking", measure, 5, 0.5, "µs")


def release():
    def web_server():
        with clock(), running(*RUN, "python3", "-um", "http.server", "-b", "127.0.0.1", "0") as web:
            web.stdout.readline()
            return tcctl("advance", "-c", "c", "1y")["real_seconds"]

    def servers():
        with clock(), rig.redis(RUN), rig.jvm():
            return tcctl("advance", "-c", "c", "30d")["real_seconds"]

    compare("A year over an idle http.server", web_server, 9, 2, "s")
    compare("30 days over an idle Redis and JVM", servers, 3, 0.25, "s")


def month():
    def measure():
        with clock("--share"), rig.redis(RUN), rig.postgres(), rig.jvm():
            return tcctl("advance", "-c", "c", "30d")["real_seconds"]

    seconds, = medians(3, measure)
    row("30 days over Redis, a JVM and PostgreSQL", f"{seconds:.1f} s", 30 * 86400 / seconds,
        at_least=500000, of="times real time")
