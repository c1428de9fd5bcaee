"""Lets a test carry a live installation through the months. `install` it before the installation starts."""

import os
from datetime import UTC, datetime, time, timedelta
from pathlib import Path

from portal import clock


def _shifted_now():
    """The time now, running on from wherever the test last put the clock."""
    shift = timedelta(seconds=float(Path(os.environ["TEST_CLOCK"]).read_text()))
    return clock._pretended.get() or datetime.now(UTC) + shift


def install(portal):
    """Give the portal a movable clock, and return the function that moves it to ten in the morning of a day."""
    shift = portal.data_dir / "clock"
    portal.env |= {"TEST_APPS": __name__, "TEST_CLOCK": str(shift)}

    def move_to(day):
        seconds = (datetime.combine(day, time(10), clock.NEW_YORK) - datetime.now(UTC)).total_seconds()
        shift.with_suffix(".new").write_text(str(seconds))
        shift.with_suffix(".new").replace(shift)

    return move_to


if "TEST_CLOCK" in os.environ:
    clock.now = _shifted_now
