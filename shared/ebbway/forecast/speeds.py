"""Harmonic mean speeds per road and 5-minute interval.

The harmonic mean of speeds, weighted by length, is total length over total time. All totals are whole numbers, so the
result does not depend on the order in which traversals arrive. Vehicles that stood for minutes are totalled apart:
they were in a queue if most vehicles there did the same, and otherwise they made a stop of their own.
"""

from typing import Any, NamedTuple

import numpy as np

from ebbway.kernel import Float32Array, Float64Array, Int32Array, Int64Array
from ebbway.matching.records import Records
from ebbway.network.ragged import spans

INTERVAL_S = 300  # interval i covers the Unix seconds from i * INTERVAL_S
STEPS_PER_HOUR = 3600 // INTERVAL_S
RED_LIGHT_S = 120.0  # a longer standstill needs witnesses
PARKED_S = 300.0  # a queue creeps: no witness makes this long a standstill one
QUEUE_WITNESSES = 3

KEY, COUNT, MILLIMETRES, MILLISECONDS, MILLIMETRE_KMH = range(5)
_INTERVAL_SHIFT = 32  # a key is the interval, the road, and a last bit for those who stood


class Cells(NamedTuple):
    """The totals that count, a row each. A road and interval can have two."""

    interval: Int64Array
    road: Int64Array
    driven_m: Float64Array  # over the road's length, this is the number of probes
    spent_s: Float64Array
    metre_kmh: Float64Array  # over `driven_m`, the arithmetic mean speed, which one slow vehicle hardly moves


class Observed(NamedTuple):
    """The roads that had a probe in a window of intervals. The tables are [interval, road]."""

    roads: Int32Array  # ascending
    speeds_kmh: Float32Array  # NaN without a probe
    driven_m: Float32Array
    metre_kmh: Float32Array


def intervals_of(traversals: Records) -> Int64Array:
    """A traversal counts when it ends, which is when it becomes known."""
    return ((traversals["enter_s"] + traversals["duration_s"]) // INTERVAL_S).astype(np.int64)


def keys_of(intervals: Int64Array, roads: Any, stood: Any = 0) -> Int64Array:
    return (intervals << _INTERVAL_SHIFT) + 2 * np.asarray(roads, np.int64) + stood


def parts_of(keys: Int64Array) -> tuple[Int64Array, Int64Array, Int64Array]:
    return keys >> _INTERVAL_SHIFT, (keys & (1 << _INTERVAL_SHIFT) - 1) >> 1, keys & 1


def summed_by_key(totals: Int64Array) -> Int64Array:
    """Merge the columns that have the same first row, and sort them by it."""
    totals = totals[:, np.argsort(totals[KEY], kind="stable")]
    starts = np.flatnonzero(np.diff(totals[KEY], prepend=-1))
    return np.vstack([totals[KEY, starts], np.add.reduceat(totals[1:], starts, axis=1)])


class RoadSpeeds:
    """Totals for the intervals and roads that have any, in columns sorted by key."""

    def __init__(self, totals: Int64Array | None = None) -> None:
        self._totals = np.empty((5, 0), np.int64) if totals is None else totals
        self._added: list[Int64Array] = []

    def add(self, traversals: Records) -> None:
        kept = traversals[traversals["standing_s"] < PARKED_S]
        keys = keys_of(intervals_of(kept), kept["road"], kept["standing_s"] >= RED_LIGHT_S)
        length_m, duration_s = np.array([kept["length_m"], kept["duration_s"]], np.float64)
        sums = np.ceil(1000 * np.array([length_m, duration_s, length_m * np.minimum(3.6 * length_m / duration_s, 400)]))
        self.add_totals(np.vstack([keys, np.ones_like(keys), sums.astype(np.int64)]))

    def add_totals(self, totals: Int64Array) -> None:
        self._added.append(totals)

    @property
    def totals(self) -> Int64Array:
        if self._added:
            self._totals, self._added = summed_by_key(np.hstack([self._totals, *self._added])), []
        return self._totals

    def cells(self, intervals: range, roads: range) -> Cells:
        keys, steps = self.totals[KEY], np.arange(intervals.start, intervals.stop)
        starts, stops = (np.searchsorted(keys, keys_of(steps, road)) for road in (roads.start, roads.stop))
        totals = self.totals[:, spans(starts, stops)[1]]
        interval, road, stood = parts_of(totals[KEY])
        passing = np.where(np.diff(totals[KEY], prepend=-2) == 1, np.roll(totals[COUNT], 1), 0)
        counts = (stood == 0) | ((totals[COUNT] >= QUEUE_WITNESSES) & (totals[COUNT] > passing))
        return Cells(interval[counts], road[counts], *totals[MILLIMETRES:, counts] / 1000)

    def observed(self, intervals: range, roads: range) -> Observed:
        cells = self.cells(intervals, roads)
        seen, column = np.unique(cells.road, return_inverse=True)
        place, shape = (cells.interval - intervals.start) * len(seen) + column, (len(intervals), len(seen))
        driven_m, spent_s, metre_kmh = (
            np.bincount(place, sums, shape[0] * shape[1]).reshape(shape).astype(np.float32) for sums in cells[2:]
        )
        speeds_kmh = np.divide(3.6 * driven_m, spent_s, out=np.full(shape, np.nan, np.float32), where=spent_s > 0)
        return Observed(seen.astype(np.int32), speeds_kmh, driven_m, metre_kmh)

    def forget_before(self, interval: int) -> None:
        self._totals = self.totals[:, np.searchsorted(self.totals[KEY], interval << _INTERVAL_SHIFT) :]
