"""What the benchmark's measurements share: clocks, servers and a stopwatch."""
import contextlib
import glob
import json
import os
import shutil
import signal
import statistics
import subprocess
import time
import unittest.mock

BUILD = os.path.abspath(os.environ.get("BUILD", "build"))
SOURCE = os.path.abspath(os.path.join(os.path.dirname(__file__), "..", ".."))
LIBRARY = f"{BUILD}/lib/libtestclock.so"
ON_CLOCK = {"LD_PRELOAD": LIBRARY, "TESTCLOCK": "c"}
RUN = ["tcctl", "run", "-c", "c", "--"]


def row(work, figure, ratio="", at_most=None, at_least=None, of=""):
    verdict = ""
    if at_most is not None:
        verdict = f"at most {at_most:,}: {'met' if ratio <= at_most else 'MISSED'}"
    if at_least is not None:
        verdict = f"at least {at_least:,}: {'met' if ratio >= at_least else 'MISSED'}"
    if ratio != "":
        ratio = f"{ratio:,.2f} {of}" if ratio < 100 else f"{ratio:,.0f} {of}"
    print(f"{work:<52} {figure:>12}  {ratio:<28} {verdict}", flush=True)


def libfaketime():
    return glob.glob("/usr/lib/*/faketime/libfaketime.so.1")[0]


def program(name):
    return f"{BUILD}/tests/programs/{name}"


def output(*command, env=None):
    return subprocess.run(command, env={**os.environ, **(env or {})}, check=True, text=True,
                          stdout=subprocess.PIPE).stdout


def tcctl(*words):
    return json.loads(output("tcctl", *words, "--json"))


def medians(rounds, *measures):
    """Takes the measures in turn, so that a drift of the machine falls on all alike."""
    samples = [[measure() for measure in measures] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*samples)]


def with_the_release(measure):
    path = f"{BUILD}/released/bin:{os.environ['PATH']}"
    assert os.path.exists(f"{BUILD}/released/bin/tcctl"), "`make released` needs git's history"
    return unittest.mock.patch.dict(os.environ, PATH=path)(measure)


def seconds_to_run(command, env=None):
    path, env = shutil.which(command[0]), {**os.environ, **(env or {})}

    def measure():
        start = time.perf_counter()
        _, status = os.waitpid(os.posix_spawn(path, command, env), 0)
        assert status == 0, command
        return time.perf_counter() - start
    return measure


@contextlib.contextmanager
def clock(*options):
    daemon = tcctl("create", "c", "--at", "2030-01-01", *options)["pid"]
    try:
        yield daemon
    finally:
        tcctl("delete", "c")


@contextlib.contextmanager
def running(*command, env=None):
    process = subprocess.Popen(command, env={**os.environ, **(env or {})}, text=True,
                               stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                               stderr=subprocess.DEVNULL, start_new_session=True)
    try:
        yield process
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def until_it_works(*command):
    limit = time.monotonic() + 60
    while subprocess.run(command, capture_output=True).returncode != 0:
        assert time.monotonic() < limit, command
        time.sleep(0.02)


@contextlib.contextmanager
def redis(prefix, socket="redis.sock"):
    with running(*prefix, "redis-server", "--port", "0", "--unixsocket", socket,
                 "--save", "", "--logfile", "/dev/null"):
        until_it_works("redis-cli", "-s", socket, "ping")
        yield


@contextlib.contextmanager
def postgres():
    """It will not run as root, and its user must be able to read the library."""
    tools = max(glob.glob("/usr/lib/postgresql/*/bin"))
    user = ["setpriv", "--reuid=nobody", "--regid=nogroup", "--clear-groups"]
    prefix = [*(user if os.geteuid() == 0 else []), "env", "TESTCLOCK=c",
              f"LD_PRELOAD={os.path.abspath(shutil.copy(LIBRARY, '.'))}"]
    shutil.rmtree("pg", ignore_errors=True)
    os.mkdir("pg")
    os.chmod("pg", 0o777)
    output(*prefix, f"{tools}/initdb", "-N", "-A", "trust", "pg/data")
    with running(*prefix, f"{tools}/postgres", "-D", "pg/data", "-h", "", "-F", "-k",
                 os.path.abspath("pg"), "--log_min_messages=panic") as server:
        until_it_works(f"{tools}/pg_isready", "-h", os.path.abspath("pg"))
        yield
        server.send_signal(signal.SIGINT)
        server.wait()


@contextlib.contextmanager
def jvm():
    output("javac", "-d", ".", f"{SOURCE}/tests/runtimes/programs/Waits.java")
    with running(*RUN, "java", "-cp", ".", "Waits", "idle") as process:
        process.stdout.readline()
        yield


def cpu_seconds(pid):
    return sum(int(open(path).read().split()[0])
               for path in glob.glob(f"/proc/{pid}/task/*/schedstat")) / 1e9


def kibibytes(pid, file, *fields):
    lines = [line.split() for line in open(f"/proc/{pid}/{file}")]
    return sum(int(words[1]) for words in lines if words[0].rstrip(":") in fields)
