"""Measures testclock beside plain libc and libfaketime. Arguments choose some of the sections."""
import contextlib
import os
import sys
import tempfile
import time

import rig
from advances import bystanders, month, queue, release, talking, ticking
from go import go
from hub import hub
from rig import ON_CLOCK, RUN, clock, medians, output, program, row, running, tcctl

FAKETIME = {"LD_PRELOAD": rig.libfaketime(), "FAKETIME": "+30d"}
OUR_FAKETIME = {"LD_PRELOAD": rig.LIBRARY, "FAKETIME": "+30d"}


def reads():
    def read(env=None, threads=1):
        return lambda: float(output(program("stopwatch"), "reads", str(threads), env=env))

    with open("timestamp", "w") as file:
        file.write("+30d\n")
    movable = {"LD_PRELOAD": rig.libfaketime(), "FAKETIME_NO_CACHE": "1",
               "FAKETIME_TIMESTAMP_FILE": "timestamp"}
    with clock():
        native, frozen, theirs, uncached = medians(
            9, read(), read(ON_CLOCK), read(FAKETIME), read(movable))
    row("Read, native", f"{native:.1f} ns")
    row("Read, libfaketime", f"{theirs:.1f} ns", theirs / native, of="of native")
    row("Read, libfaketime with no cache", f"{uncached:,.0f} ns", uncached / native, of="of native")
    row("Read, frozen", f"{frozen:.1f} ns", frozen / native, at_most=0.2, of="of native")

    for threads in 1, 2:
        with clock("--rate", "1"):
            native, *ours = medians(15, *(read(env, threads)
                                          for env in (None, ON_CLOCK, OUR_FAKETIME)))
        for name, nanos in zip(("running", "FAKETIME=+30d"), ours):
            row(f"Read, {name}, {threads} reading", f"{nanos:.1f} ns", nanos / native,
                at_most=1.35, of="of native")


def stops():
    def stop(way):
        def measure():
            with clock(), running(*RUN, program("ticker"), way, "60000", "99999999"):
                tcctl("wait", "-c", "c", "--sleepers", "1")
                move = tcctl("advance", "-c", "c", "10d")
                return move["real_seconds"] / move["stops"] * 1e6
        return measure

    trip, *ours = medians(7, lambda: float(output(program("stopwatch"), "roundtrip")) / 1e3,
                          stop("sleep"), stop("poll"), stop("cond"))
    row("Futex round trip between two processes", f"{trip:.1f} µs")
    for way, micros, most in zip(("a sleep", "poll", "a condition variable"), ours, (3, 6, 6)):
        row(f"One stop, a waiter in {way}", f"{micros:.1f} µs", micros / trip, at_most=most,
            of="round trips")


@contextlib.contextmanager
def crowd_of(threads):
    with clock() as daemon, running(*RUN, program("crowd"), "threads", "100",
                                    str(threads // 100)) as process:
        tcctl("wait", "-c", "c", "--sleepers", str(threads), "--timeout", "5m")
        yield daemon, process


def crowd():
    def wake(threads):
        def measure():
            with crowd_of(threads) as (_, process):
                seconds = tcctl("advance", "-c", "c", "2d")["real_seconds"]
                assert process.stdout.readline() == f"{threads} 0\n"
                return seconds
        return measure

    few, many = medians(3, wake(1000), wake(10000))
    row("Waking 1,000 threads in 100 processes", f"{few:.2f} s")
    row("Waking 10,000 threads in 100 processes", f"{many:.2f} s", many / few, at_most=15,
        of="times that")
    if int(output("cat", "/proc/sys/kernel/pid_max")) < 110000:
        row("Waking 100,000 threads needs a higher kernel.pid_max", "")
        return
    most, = medians(1, wake(100000))
    row("Waking 100,000 threads in 100 processes", f"{most:.2f} s", most / many, at_most=12,
        of="times that")


def timers():
    def use(count, env):
        return lambda: float(output(program("stopwatch"), "timers", str(count), env=env)) / 1e3

    with clock():
        native, few, many = medians(7, use(32000, None), use(1000, ON_CLOCK), use(32000, ON_CLOCK))
    row("One of 32,000 timers, native", f"{native:.1f} µs")
    row("One of 1,000 timers", f"{few:.1f} µs")
    row("One of 32,000 timers", f"{many:.1f} µs", many / few, at_most=1.5, of="times that")


def throughput():
    def requests(socket):
        def measure():
            csv = output("redis-benchmark", "-s", socket, "-t", "set", "-n", "20000", "--csv")
            return float(csv.splitlines()[-1].split(",")[1].strip('"'))
        return measure

    for mode in ["--frozen"], ["--rate", "1"]:
        with clock(*mode), rig.redis([], "native.sock"), rig.redis(RUN):
            native, ours = medians(61, requests("native.sock"), requests("redis.sock"))
        row(f"redis-benchmark, {' '.join(mode)}", f"{ours:,.0f}/s", ours / native, at_least=0.95,
            of="of native")


def starts():
    with clock():
        native, theirs, *ours = medians(500, *(rig.seconds_to_run(["true"], env) for env in
                                               (None, FAKETIME, ON_CLOCK, OUR_FAKETIME)))
    row("Start, native", f"{native * 1e3:.2f} ms")
    row("Start, libfaketime", f"{theirs * 1e3:.2f} ms")
    for name, seconds in zip(("on a clock", "FAKETIME=+30d"), ours):
        row(f"Start, {name}", f"{seconds * 1e3:.2f} ms", seconds / theirs, at_most=1,
            of="of libfaketime")

    commands = ("faketime 2030-01-01 true", "tcctl run --at 2030-01-01 -- true",
                "tc-faketime 2030-01-01 true")
    theirs, *ours = medians(500, *(rig.seconds_to_run(command.split()) for command in commands))
    row(commands[0], f"{theirs * 1e3:.2f} ms")
    for command, seconds in zip(commands[1:], ours):
        row(command, f"{seconds * 1e3:.2f} ms", seconds / theirs, at_most=1, of="of faketime")


def idle():
    with clock() as daemon, contextlib.ExitStack() as stack:
        pids = [daemon] + [
            stack.enter_context(running(*RUN, program("ticker"), way, "3600000", "86400")).pid
            for way in ("sleep", "poll", "cond", "timerfd") * 25]
        tcctl("wait", "-c", "c", "--sleepers", "100")
        before = sum(map(rig.cpu_seconds, pids))
        time.sleep(5)
        used = sum(map(rig.cpu_seconds, pids)) - before
    row("100 waiting programs and their daemon, for 5 s", f"{used * 1e3:.1f} ms", used / 5 * 100,
        at_most=1, of="% of a core")


def memory():
    def private(env):
        def measure():
            with running(program("ticker"), "poll", "3600000", "86400", env=env) as process:
                process.stdout.readline()
                tcctl("wait", "-c", "c", "--sleepers", "1" if env else "0")
                return rig.kibibytes(process.pid, "smaps_rollup", "Private_Clean", "Private_Dirty")
        return measure

    with clock():
        native, ours = medians(9, private(None), private(ON_CLOCK))
    row("Private memory of a waiting process", f"{ours} KiB", ours - native, at_most=256,
        of="KiB over native")
    with crowd_of(10000) as (daemon, _):
        tcctl("advance", "-c", "c", "2m")
        peak = rig.kibibytes(daemon, "status", "VmHWM")
    row("The daemon's peak with 10,000 sleepers", f"{peak} KiB", peak / 1024, at_most=16, of="MiB")


SECTIONS = [reads, stops, ticking, bystanders, queue, talking, crowd, timers, month, release,
            throughput, starts, idle, memory, go, hub]

with tempfile.TemporaryDirectory(dir="/dev/shm") as scratch:
    os.chmod(scratch, 0o755)
    os.chdir(scratch)
    os.environ.update(TESTCLOCK_DIR=f"{scratch}/clocks", HOME=scratch,
                      PATH=f"{rig.BUILD}/bin:/usr/bin:/bin:{os.environ['PATH']}")
    for section in SECTIONS:
        if section.__name__ in sys.argv[1:] or not sys.argv[1:]:
            section()
