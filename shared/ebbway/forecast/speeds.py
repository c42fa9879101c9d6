"""Harmonic mean speeds per road and 5-minute interval.

The harmonic mean of speeds, weighted by length, is total length over total time. Both totals are whole numbers, so
the result does not depend on the order in which traversals arrive.
"""

from typing import NamedTuple

import numpy as np

from ebbway.kernel import Float32Array, Int32Array, Int64Array
from ebbway.matching.records import STOP_S, Records
from ebbway.network.ragged import spans

INTERVAL_S = 300  # interval i covers the Unix seconds from i * INTERVAL_S
_ROAD_BITS = 32
_ROAD_MASK = (1 << _ROAD_BITS) - 1


class Observed(NamedTuple):
    """The roads that had a probe in a window of intervals. The tables are [interval, road]."""

    roads: Int32Array  # ascending
    speeds_kmh: Float32Array  # NaN without a probe
    driven_m: Float32Array  # over the road's length, this is the number of probes


def intervals_of(traversals: Records) -> Int64Array:
    """A traversal counts when it ends, which is when it becomes known."""
    return ((traversals["enter_s"] + traversals["duration_s"]) // INTERVAL_S).astype(np.int64)


class RoadSpeeds:
    """Totals for the intervals and roads that have any: rows of key, millimetres and milliseconds, sorted by key."""

    def __init__(self, totals: Int64Array | None = None) -> None:
        self._totals = np.empty((3, 0), np.int64) if totals is None else totals
        self._added: list[Int64Array] = []

    def add(self, traversals: Records) -> None:
        """Count the traversals, except those of vehicles that parked on the way."""
        moving = traversals[traversals["standing_s"] < STOP_S]
        keys = intervals_of(moving) << _ROAD_BITS | moving["road"]
        sizes = np.ceil(1000.0 * np.array([moving["length_m"], moving["duration_s"]], np.float64))
        self._added.append(np.vstack([keys, sizes.astype(np.int64)]))

    @property
    def totals(self) -> Int64Array:
        if self._added:
            rows = np.hstack([self._totals, *self._added])
            rows = rows[:, np.argsort(rows[0], kind="stable")]
            starts = np.flatnonzero(np.diff(rows[0], prepend=-1))
            self._totals = np.vstack([rows[0, starts], np.add.reduceat(rows[1:], starts, axis=1)])
            self._added = []
        return self._totals

    def cells(self) -> tuple[Int64Array, Int64Array]:
        """Return the interval and the road of every total."""
        keys = self.totals[0]
        return keys >> _ROAD_BITS, keys & _ROAD_MASK

    def observed(self, intervals: range, roads: range) -> Observed:
        keys, millimetres, milliseconds = self.totals
        bases = np.arange(intervals.start, intervals.stop) << _ROAD_BITS
        _, found = spans(np.searchsorted(keys, bases + roads.start), np.searchsorted(keys, bases + roads.stop))
        seen, column = np.unique(keys[found] & _ROAD_MASK, return_inverse=True)
        row = (keys[found] >> _ROAD_BITS) - intervals.start
        speeds_kmh = np.full((len(intervals), len(seen)), np.nan, np.float32)
        driven_m = np.zeros_like(speeds_kmh)
        speeds_kmh[row, column] = 3.6 * millimetres[found] / milliseconds[found]
        driven_m[row, column] = millimetres[found] / 1000
        return Observed(seen.astype(np.int32), speeds_kmh, driven_m)

    def forget_before(self, interval: int) -> None:
        self._totals = self.totals[:, np.searchsorted(self.totals[0], interval << _ROAD_BITS) :]
