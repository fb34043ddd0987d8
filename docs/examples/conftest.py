"""A pytest fixture: each test gets a frozen clock, and starts programs on it.

pytest itself stays on real time. Copy this file beside your tests.
"""

import json
import os
import socket
import subprocess
import uuid
from collections.abc import Iterator
from contextlib import ExitStack
from datetime import datetime, timezone
from typing import Any

import pytest


class ClockError(Exception):
    """The clock refused a request, or could not finish it."""


class Clock:
    """A connection to a clock's control socket."""

    def __init__(self, name: str, cleanup: ExitStack) -> None:
        root = os.environ.get("TESTCLOCK_DIR") or f"/dev/shm/testclock-{os.geteuid()}"
        self.name = name
        self._cleanup = cleanup
        self._socket = cleanup.enter_context(socket.socket(socket.AF_UNIX))
        self._socket.connect(f"{root}/{name}/control.sock")
        self._replies = cleanup.enter_context(self._socket.makefile("rb"))

    def request(self, op: str, **fields: object) -> dict[str, Any]:
        """Sends any request of the protocol, and returns its reply."""
        self._socket.sendall(json.dumps({"v": 1, "op": op, **fields}).encode() + b"\n")
        for line in self._replies:
            reply: dict[str, Any] = json.loads(line)
            if "event" in reply:
                continue
            if not reply["ok"]:
                raise ClockError(reply["error"]["message"])
            return reply
        raise ClockError(f"the daemon of clock {self.name} has gone")

    def now(self) -> datetime:
        return datetime.fromtimestamp(self.request("now")["unix"], timezone.utc)

    def advance(self, by: str | float) -> None:
        """Returns when every timer on the way has fired, and all programs are idle again."""
        self.request("advance", by=by)

    def set(self, to: str) -> None:
        self.request("set", to=to)

    def wait_for_sleepers(self, count: int = 1) -> None:
        """Returns when that many waits or timers are pending."""
        self.request("wait", sleepers=count)

    def start(self, *command: str) -> subprocess.Popen[str]:
        """Starts a program on the clock. It is killed when the test ends."""
        process = subprocess.Popen(
            ["tcctl", "run", "-c", self.name, "--", *command], stdout=subprocess.PIPE, text=True
        )
        self._cleanup.enter_context(process)
        self._cleanup.callback(process.kill)
        return process


@pytest.fixture
def clock() -> Iterator[Clock]:
    name = f"pytest-{uuid.uuid4().hex[:12]}"
    subprocess.run(["tcctl", "create", name, "--at", "2030-01-01"], check=True)
    try:
        with ExitStack() as cleanup:
            yield Clock(name, cleanup)
    finally:
        subprocess.run(["tcctl", "delete", name], check=True)
