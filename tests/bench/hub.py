"""The benchmark's section on a clock that many hosts share."""
import contextlib
import json
import os
import unittest.mock

import rig
from rig import medians, output, program, row, running

ON = f"{rig.SOURCE}/tests/hub/on"
HOSTS = "abc"
STOPS = 100
ROUND_TRIP = """
import socket, statistics, time
redis = socket.create_connection(("10.0.0.1", 6379))
def ping():
    start = time.perf_counter()
    redis.sendall(b"PING\\r\\n")
    redis.recv(100)
    return time.perf_counter() - start
print(statistics.median(ping() for _ in range(100)))
"""


def member(number):
    """The members are spread over the three hosts, each with a daemon of its own."""
    return [ON, HOSTS[number % len(HOSTS)], "env", f"TESTCLOCK_DIR={os.getcwd()}/{number}",
            f"TESTCLOCK_HOST=member-{number}", "TESTCLOCK=c", "tcctl"]


@contextlib.contextmanager
def network(microseconds):
    os.mkdir(f"hub-{microseconds}")
    with contextlib.chdir(f"hub-{microseconds}"), \
            unittest.mock.patch.dict(os.environ, BUILD=rig.BUILD,
                                     PATH=f"{os.environ['PATH']}:/usr/sbin"), \
            running(f"{rig.SOURCE}/tests/hub/network", str(microseconds), "hub", *HOSTS) as switch:
        assert switch.stdout.readline() == "ready\n"
        with running(ON, "hub", "redis-server", "--protected-mode", "no", "--save", "",
                     "--logfile", "/dev/null"):
            rig.until_it_works(ON, "hub", "redis-cli", "ping")
            yield


def stop():
    move = json.loads(output(*member(0), "advance", f"{STOPS}m", "--json"))
    assert move["stops"] == STOPS, move
    return move["real_seconds"] / STOPS


def round_trip():
    return float(output(ON, HOSTS[0], "python3", "-c", ROUND_TRIP))


def measure(microseconds):
    def join(numbers):
        for number in numbers:
            output(*member(number), "create", "--hub", "redis://10.0.0.1")

    join(range(2))
    with running(*member(1), "run", "--", program("ticker"), "sleep", "60000", "8640000"):
        for before, members in (2, 3), (3, 10), (10, 100):
            join(range(before, members))
            output(*member(0), "wait", "--sleepers", "1")
            trip, ours = medians(3, round_trip, stop)
            row(f"One stop, {members} members, Redis {trip * 1e3:.2f} ms away",
                f"{ours * 1e3:.2f} ms", ours / trip, at_most=4 if microseconds else None,
                of="round trips")


def hub():
    for microseconds in 2500, 0:
        with network(microseconds):
            measure(microseconds)
