"""From Unix time to the region's local week, across daylight saving changes."""

from datetime import datetime
from functools import lru_cache
from math import inf
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from ebbway.kernel import BoolArray, Float64Array, step

DAY_S = 86_400
WEEK_S = 7 * DAY_S
FIRST_MONDAY_S = 4 * DAY_S  # Unix time began on a Thursday
_VALID_DAYS = 7


class LocalClock(NamedTuple):
    """Unix time plus the shift is the time since a local Monday's midnight."""

    change_s: float  # when daylight saving changes the shift; inf if not soon
    shift_before_s: float
    shift_after_s: float


WEEK_CLOCK = LocalClock(inf, 0.0, 0.0)  # for times that already count from Monday's midnight


def local_clock(zone: ZoneInfo, around_s: float) -> LocalClock:
    """Return a clock that is right for a week on either side of a time."""
    return _clock_of_day(zone, int(around_s // DAY_S))


def by_clock(zone: ZoneInfo, times_s: Float64Array) -> list[tuple[LocalClock, BoolArray]]:
    """Return the clocks that some times need, each with the times that it serves."""
    day = times_s // DAY_S
    days: dict[LocalClock, list[float]] = {}
    for each in np.unique(day).tolist():
        days.setdefault(_clock_of_day(zone, int(each)), []).append(each)
    return [(clock, np.isin(day, served)) for clock, served in days.items()]


def local_times_s(zone: ZoneInfo, times_s: Float64Array) -> Float64Array:
    local = np.array(times_s, np.float64)
    for clock, these in by_clock(zone, local):
        local[these] += np.where(local[these] < clock.change_s, clock.shift_before_s, clock.shift_after_s)
    return local


@step
def local_s(clock: LocalClock, time_s: float) -> float:
    return time_s + (clock.shift_before_s if time_s < clock.change_s else clock.shift_after_s)


@lru_cache(maxsize=256)
def _clock_of_day(zone: ZoneInfo, day: int) -> LocalClock:
    early, late = (day - _VALID_DAYS) * DAY_S, (day + 1 + _VALID_DAYS) * DAY_S
    before, after = _shift_s(zone, early), _shift_s(zone, late)
    if before == after:
        return LocalClock(inf, before, after)
    while late - early > 1:
        middle = (early + late) // 2
        early, late = (middle, late) if _shift_s(zone, middle) == before else (early, middle)
    return LocalClock(float(late), before, after)


def _shift_s(zone: ZoneInfo, time_s: int) -> float:
    offset = datetime.fromtimestamp(time_s, zone).utcoffset()
    assert offset is not None
    return offset.total_seconds() - FIRST_MONDAY_S
