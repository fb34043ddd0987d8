"""The benchmark's sections on how fast an advance is, beside version 0.1.0."""
import contextlib
import os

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

# As many of those exchanges, each as soon as the last is over. It prints the microseconds a stop.
NODE_CLIENT_IN_A_HURRY = """
const ask = () => socket.write('INCR n\\r\\n');
const socket = require('net').connect('redis.sock', ask), began = Date.now();
let left = 6000;
socket.on('data', () => {
    const micros = (Date.now() - began) * 1000;
    if (--left > 0) return setImmediate(ask);
    console.log(micros / 6600);
    socket.end();
});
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


def queue():
    modules = f"{rig.BUILD}/apps/node_modules"
    assert os.path.exists(f"{modules}/bullmq"), "`scripts/test apps` installs BullMQ"

    def measure():
        with clock(), rig.redis(RUN), running(*RUN, "node",
                                              f"{rig.SOURCE}/tests/apps/programs/queue.js",
                                              env={"NODE_PATH": modules}) as worker:
            worker.stdout.readline()
            return micros_a_stop("2h", "--exact")

    compare("One stop of BullMQ and Redis", measure, 5, 0.5, "µs")


def talking():
    def measure():
        with clock(), rig.redis(RUN), node(NODE_CLIENT):
            return micros_a_stop("1m", "--exact")

    def with_no_clock():
        with rig.redis([]):
            return float(rig.output("node", "-e", NODE_CLIENT_IN_A_HURRY))

    theirs, ours, native = medians(7, rig.with_the_release(measure), measure, with_no_clock)
    row("One stop of Node and Redis, talking, 0.1.0", f"{theirs:.2f} µs")
    row("One stop of Node and Redis, talking", f"{ours:.2f} µs", ours / theirs, at_most=0.5,
        of="of 0.1.0")
    row("Their exchanges alone, with no clock", f"{native:.2f} µs", native / theirs, of="of 0.1.0")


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
