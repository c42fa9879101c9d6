"""Speeds of many roads at regular times: what every forecaster learns from and forecasts from."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ebbway.errors import InvalidInput
from ebbway.inputs.faults import shown

Floats = NDArray[Any]  # 32 bits in large tables, 64 elsewhere
Indexes = NDArray[np.integer[Any]]

DAY_S = 86_400
_A_MONDAY = datetime(2001, 1, 1)
_BLOCK_CELLS = 2_000_000


class SpeedSeries:
    """Speeds in km/h as [time, road], with NaN for no data. Row i is the interval from `start` + i * `step_s`.

    `counts` says how many probes stand behind each speed. A naive `start` is local time on a clock without daylight
    saving; one with a time zone follows that zone's clock.
    """

    speeds_kmh: Floats
    start: datetime
    step_s: float
    counts: Floats | None

    def __init__(
        self, speeds_kmh: ArrayLike, start: datetime, step_s: float = 300, counts: ArrayLike | None = None
    ) -> None:
        if not isinstance(start, datetime):
            raise InvalidInput(f"start is {shown(start)}: give a datetime")
        if not isinstance(step_s, Real) or not 1 <= step_s <= DAY_S:
            raise InvalidInput(f"step_s is {shown(step_s)}: give seconds from 1 to {DAY_S}")
        self.speeds_kmh = _checked_table(speeds_kmh, "speeds_kmh")
        self.start = start
        self.step_s = float(step_s)
        self.counts = None if counts is None else np.nan_to_num(_checked_table(counts, "counts"))
        if self.counts is not None:
            if self.counts.shape != self.speeds_kmh.shape:
                raise InvalidInput(f"counts has the shape {self.counts.shape}, and speeds_kmh {self.speeds_kmh.shape}")
            self.speeds_kmh = np.where(self.counts > 0, self.speeds_kmh, np.nan)

    def __len__(self) -> int:
        return len(self.speeds_kmh)

    def __repr__(self) -> str:
        return f"SpeedSeries({len(self)} steps of {self.step_s:g} s from {self.start}, {self.road_count} roads)"

    @property
    def road_count(self) -> int:
        return self.speeds_kmh.shape[1]

    def time_of(self, step: int) -> datetime:
        passed = timedelta(seconds=int(step) * self.step_s)
        if self.start.tzinfo is None:
            return self.start + passed
        return (self.start.astimezone(UTC) + passed).astimezone(self.start.tzinfo)

    def clock_s(self, first: int, stop: int) -> Floats:
        """Return the local time of steps, which may lie outside the series, in seconds from a Monday's midnight."""
        times = (self.time_of(step).replace(tzinfo=None) for step in range(first, stop))
        return np.array([(time - _A_MONDAY).total_seconds() for time in times])

    def part(self, first: int, stop: int, roads: Indexes | slice = slice(None)) -> "SpeedSeries":
        """Return the steps from `first` up to `stop`. Those before the series are gaps."""

        def cut(table: Floats, gap: float) -> Floats:
            rows = table[max(first, 0) : stop, roads]
            return rows if first >= 0 else np.vstack([np.full((-first, rows.shape[1]), gap, np.float32), rows])

        part = object.__new__(SpeedSeries)
        part.start, part.step_s = self.time_of(first), self.step_s
        part.speeds_kmh = cut(self.speeds_kmh, np.nan)
        part.counts = None if self.counts is None else cut(self.counts, 0)
        return part

    def latest(self, steps: int) -> "SpeedSeries":
        return self.part(len(self) - steps, len(self))

    def seen_counts(self) -> Indexes:
        """Count the steps at which each road has a speed."""
        parts = blocks(self.road_count, len(self))
        return np.concatenate([np.isfinite(self.speeds_kmh[:, roads]).sum(axis=0) for roads in parts])


def blocks(count: int, cells_each: int) -> Iterator[slice]:
    """Cut `count` roads or pairs into runs whose temporary tables stay small."""
    size = max(_BLOCK_CELLS // max(cells_each, 1), 1)
    return (slice(first, min(first + size, count)) for first in range(0, count, size))


def _checked_table(values: ArrayLike, name: str) -> Floats:
    try:
        table = np.ma.filled(values.astype(np.float32), np.nan) if isinstance(values, np.ma.MaskedArray) else values
        table = np.asarray(table, np.float32)
    except (TypeError, ValueError):
        raise InvalidInput(f"{name} must be a table of numbers, as [time, road]") from None
    if table.ndim != 2 or not table.size:
        raise InvalidInput(f"{name} has the shape {table.shape}: give [time, road], with at least one of each")
    if np.fmin.reduce(table, axis=None) < 0 or np.fmax.reduce(table, axis=None) == np.inf:
        step, road = np.argwhere((table < 0) | (table == np.inf))[0]
        raise InvalidInput(f"{name}[{step}, {road}] is {table[step, road]}: give 0 or more, or NaN for no data")
    return table
