"""The traffic of single past days, as scenarios for robust routes."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from ebbway.arrays import packed, unpacked
from ebbway.delay.clock import DAY_S
from ebbway.delay.functions import Week
from ebbway.delay.week import week_from_samples
from ebbway.errors import InvalidInput
from ebbway.forecast.areas import AREA_ROADS, HISTORY_STEPS, SMALLEST_DEVIATION, area_deviations
from ebbway.forecast.speeds import INTERVAL_S, KEY, STEPS_PER_HOUR, parts_of
from ebbway.kernel import Float32Array, Float64Array, Int32Array
from ebbway.learning.history import History
from ebbway.routing.region import Region

SLOTS = 96
SLOTS_PER_FIT = 4
_KIND, _VERSION = "past day", 1


@dataclass(frozen=True, eq=False)
class PastDay:
    date: date
    roads: Int32Array  # originals, ascending; all others were typical
    delays_s: Float32Array  # [row, slot]: at each quarter of an hour from local midnight

    def all_delays_s(self, region: Region, roads: NDArray[Any]) -> Float32Array:
        """Return [road, slot] for any roads, copies included."""
        roads = region.network.roads.original[roads]
        delays_s = region.typical_delays_s(roads, slot_times_s(self.date, region.zone))
        listed = np.isin(roads, self.roads)
        delays_s[listed] = self.delays_s[np.searchsorted(self.roads, roads[listed])]
        return delays_s

    def week(self, region: Region) -> Week:
        """Return a week in which every day is this one."""
        roads = np.unique(region.network.roads.original)
        return week_from_samples(region.network, roads, self.all_delays_s(region, roads), DAY_S)[0]

    def as_bytes(self, region: Region) -> bytes:
        delays_s = self.delays_s.clip(0.01, np.finfo(np.float16).max).astype(np.float16)
        arrays = {"region": region.fingerprint, "date": str(self.date), "roads": self.roads, "delays_s": delays_s}
        return packed(_KIND, _VERSION, arrays, compress=True)

    @classmethod
    def from_bytes(cls, region: Region, content: bytes) -> "PastDay":
        arrays = unpacked(_KIND, _VERSION, content)
        if str(arrays["region"]) != region.fingerprint:
            raise InvalidInput(f"the past day is of another map than {region.fingerprint}")
        return cls(date.fromisoformat(str(arrays["date"])), arrays["roads"], arrays["delays_s"].astype(np.float32))


def slot_times_s(day: date, zone: ZoneInfo) -> Float64Array:
    midnight = datetime.combine(day, time(), zone)
    return np.array([(midnight + timedelta(seconds=slot * DAY_S // SLOTS)).timestamp() for slot in range(SLOTS)])


def date_of(hour: int, zone: ZoneInfo) -> date:
    return datetime.fromtimestamp(hour * 3600 + 1800, zone).date()


def past_dates(history: History, zone: ZoneInfo) -> list[date]:
    """Return the local dates that have observations, the newest first."""
    return sorted({date_of(hour, zone) for hour in history.hours()}, reverse=True)


def past_day(region: Region, history: History, day: date) -> PastDay:
    """Estimate the day as the forecaster saw it: thin data shrinks toward class, area and the typical week."""
    times_s = slot_times_s(day, region.zone)
    interval = (times_s // INTERVAL_S).astype(np.int64)
    speeds = history.speeds(region, range(interval.min() // STEPS_PER_HOUR - 1, interval.max() // STEPS_PER_HOUR + 1))
    areas = np.unique(parts_of(speeds.totals[KEY])[1] // AREA_ROADS).tolist()
    if not areas:
        raise InvalidInput(f"nothing was observed on {day}")
    roads, delays_s = [np.empty(0, np.int32)], [np.empty((0, SLOTS), np.float32)]
    for area in areas:
        deviations = np.zeros((AREA_ROADS, SLOTS), np.float32)
        for slots in np.arange(SLOTS).reshape(-1, SLOTS_PER_FIT):
            window = range(interval[slots].min() - HISTORY_STEPS, interval[slots].max() + 1)
            state = area_deviations(region, speeds, area, window)
            deviations[: len(state.roads), slots] = (state.level + state.own[interval[slots] - window.start]).T
        unusual = np.flatnonzero(np.abs(deviations).max(axis=1) >= SMALLEST_DEVIATION)
        roads.append(state.roads[unusual])
        delays_s.append(region.typical_delays_s(roads[-1], times_s) * np.exp(deviations[unusual]))
    return PastDay(day, np.concatenate(roads), np.vstack(delays_s))
