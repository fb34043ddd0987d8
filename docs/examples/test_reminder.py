"""Uses the fixture in conftest.py. Run it with: pytest test_reminder.py"""

import pytest
from conftest import Clock, ClockError


def test_a_reminder_comes_after_thirty_days(clock: Clock) -> None:
    reminder = clock.start("sh", "-c", "sleep 30d; date -u +%F")
    clock.wait_for_sleepers()

    clock.advance("29d")
    assert reminder.poll() is None

    clock.advance("2d")
    assert reminder.communicate(timeout=10)[0] == "2030-01-31\n"
    assert clock.now().date().isoformat() == "2030-02-01"


def test_the_clock_can_go_back(clock: Clock) -> None:
    clock.set("1999-12-31")
    assert clock.start("date", "-u", "+%Y").communicate(timeout=10)[0] == "1999\n"


def test_a_bad_duration_is_refused(clock: Clock) -> None:
    with pytest.raises(ClockError, match="soon"):
        clock.advance("soon")
