"""The benchmark's section on Go programs."""
import os

import rig
from rig import RUN, clock, medians, output, row, running, tcctl


def go():
    load = os.path.abspath("load")
    output("go", "build", "-o", load, f"{rig.SOURCE}/tests/bench/go_load.go",
           env={"CGO_ENABLED": "0"})

    for name, options, most in ("frozen", (), 1), ("running", ("--rate", "1"), 2):
        with clock(*options):
            native, ours = medians(5, *(rig.seconds_to_run([*prefix, load, "read"])
                                        for prefix in ([], RUN)))
        row(f"Go's time.Now, {name}", f"{ours * 100:.1f} ns", ours / native, at_most=most,
            of="of native")

    with clock("--rate", "1"), running(load, "serve") as plain, \
            running(*RUN, load, "serve") as ours:
        addresses = [server.stdout.readline().strip() for server in (plain, ours)]
        native, served = medians(15, *(lambda address=address: float(output(load, "ask", address))
                                       for address in addresses))
    row("Go's HTTP server", f"{served:,.0f} a second", served / native, at_least=0.9,
        of="of native")

    # Of Go's own tools, the compiler is the biggest. With its debugging data it is big enough.
    big = os.path.abspath("compile")
    output("go", "build", "-ldflags=-compressdwarf=false", "-o", big, "cmd/compile",
           env={"CGO_ENABLED": "0", "GOCACHE": f"{rig.BUILD}/go-cache"})
    with clock():
        native, loaded = medians(41, *(rig.seconds_to_run(["sh", "-c", f"{big} -V >/dev/null"], env)
                                       for env in (None, rig.ON_CLOCK)))
    later = (loaded - native) * 1e3
    row(f"Starting {os.path.getsize(big) >> 20} MB of Go", f"{loaded * 1e3:.1f} ms", later,
        at_most=10, of="ms later")

    def month(program):
        def measure():
            with clock(), program():
                tcctl("wait", "-c", "c", "--sleepers", "1")
                return tcctl("advance", "-c", "c", "30d")["real_seconds"]
        return measure

    jvm, server = medians(3, month(rig.jvm), month(lambda: running(*RUN, load, "serve")))
    row("30 days over an idle Go server", f"{server:.2f} s", server / jvm, at_most=1, of="of a JVM")
