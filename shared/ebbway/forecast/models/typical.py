"""Each road's typical speed by kind of day and time of day, from a history with gaps.

The estimate starts as the road's mean times the whole network's daily shape. Passes from coarse to fine then add
what the road's own data has to say, each shrunk toward nothing, so a thin road keeps the coarse answer.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ebbway.forecast.models.series import DAY_S, Floats, Indexes, SpeedSeries, blocks

SLOT_S = 900
WIDE_S = 3600
SLOWEST_KMH = 1.0
GAP_PERSISTENCE = 0.9  # the share of a deviation that a gap of 5 minutes keeps
DAYS_FOR_WEEKDAYS = 14  # with fewer, Monday to Friday are one kind of day and the weekend another
MOST_WEEKDAY_ROADS = 50_000
_WEEKEND = np.array([0, 0, 0, 0, 0, 1, 1])


@dataclass(frozen=True)
class Typical:
    mean_kmh: Floats  # per road
    speeds_kmh: Floats  # [kind of day, slot, road], linear between slots
    scatter_kmh: Floats  # the same shape: the mean distance of speeds from the typical one

    @classmethod
    def fitted(cls, history: SpeedSeries, adjacency: csr_array | None = None, used: Any = None) -> "Typical":
        """`used` marks the steps that the daily curves learn from. Under a day of them gives flat curves."""
        used = np.ones(len(history), np.bool_) if used is None else used
        by_weekday = len(history) * history.step_s >= DAYS_FOR_WEEKDAYS * DAY_S
        kinds = 7 if by_weekday and history.road_count <= MOST_WEEKDAY_ROADS else 2
        slots = round(DAY_S / max(history.step_s, SLOT_S)) if used.sum() * history.step_s >= DAY_S else 1
        kinds = kinds if slots > 1 or by_weekday else 1
        reading = _interpolation(history.clock_s(0, len(history)), kinds, slots)
        gathering = csr_array(reading.T.multiply(used), dtype=np.float32)
        mean_kmh = _mean_speeds(history, adjacency)
        shape = _network_shape(history, mean_kmh, gathering, kinds)

        speeds = np.empty((kinds, slots, history.road_count), np.float32)
        scatter = np.empty(speeds.shape, np.float16)
        for roads in blocks(history.road_count, max(len(history), kinds * slots)):
            table = history.speeds_kmh[:, roads]
            weights = (gathering @ np.isfinite(table).astype(np.float32)).reshape(kinds, slots, -1)
            sums = (gathering @ np.nan_to_num(table)).reshape(weights.shape)
            speeds[..., roads] = curves = _refined(shape * mean_kmh[roads], sums, weights).clip(SLOWEST_KMH)
            distances = np.nan_to_num(np.abs(table - reading @ curves.reshape(kinds * slots, -1)))
            sums = (gathering @ distances).reshape(weights.shape)
            overall = sums.sum(axis=(0, 1)) / np.maximum(weights.sum(axis=(0, 1)), 1)
            scatter[..., roads] = _refined(overall, sums, weights).clip(0, 1000)
        return cls(mean_kmh, speeds, scatter)

    def at(self, clock_s: Floats) -> Floats:
        """Return [time, road]."""
        return _read(self.speeds_kmh, clock_s)

    def scatter_at(self, clock_s: Floats) -> Floats:
        return _read(self.scatter_kmh, clock_s)

    def filled(self, series: SpeedSeries) -> Floats:
        """Return the series without gaps. Only the past fills a gap."""
        return filled(series.speeds_kmh, self.at(series.clock_s(0, len(series))), series.step_s)


def filled(speeds_kmh: Floats, typical_kmh: Floats, step_s: float) -> Floats:
    """In a gap, let a road's last deviation from its typical speed fade."""
    if not np.isnan(speeds_kmh).any():
        return speeds_kmh
    ratios, before = speeds_kmh / typical_kmh, np.ones(speeds_kmh.shape[1], np.float32)
    for row in ratios:
        np.copyto(row, 1 + (before - 1) * GAP_PERSISTENCE ** (step_s / 300), where=np.isnan(row))
        before = row
    return ratios * typical_kmh


def unseen_typicals(history: SpeedSeries, folds: int = 6) -> list[tuple[Indexes, Typical]]:
    """Split the steps by day, and pair each part with curves from the other days.

    Curves that have seen a day know its jams, and a model trained beside them would trust them far too much.
    """
    day = (history.clock_s(0, len(history)) - 3 * 3600) // DAY_S  # cut at night, when little happens
    fold = day % folds
    return [(np.flatnonzero(fold == each), Typical.fitted(history, used=fold != each)) for each in np.unique(fold)]


def _interpolation(clock_s: Floats, kinds: int, slots: int) -> csr_array:
    """Return weights as [time, kind * slots + slot]."""
    position = clock_s * slots / DAY_S
    slot: Indexes = np.floor(position).astype(np.int64)[:, None] + [0, 1]
    later = position % 1 if slots > 1 else np.zeros(len(position))
    weekday = slot // slots % 7
    kind = weekday if kinds == 7 else _WEEKEND[weekday] % kinds
    entries = (np.c_[1 - later, later].ravel(), (kind * slots + slot % slots).ravel(), np.arange(len(slot) + 1) * 2)
    return csr_array(entries, (len(slot), kinds * slots), dtype=np.float32)


def _read(table: Floats, clock_s: Floats) -> Floats:
    weights = _interpolation(clock_s, *table.shape[:2])
    rows = np.unique(weights.indices)
    return weights[:, rows] @ table.reshape(-1, table.shape[2])[rows].astype(np.float32)


def _mean_speeds(history: SpeedSeries, adjacency: csr_array | None) -> Floats:
    """A road without data takes the mean of its neighbours, or else that of all roads."""
    parts = blocks(history.road_count, len(history))
    sums = np.concatenate([np.nansum(history.speeds_kmh[:, roads], axis=0, dtype=np.float64) for roads in parts])
    counts = history.seen_counts()
    means, known = sums / np.maximum(counts, 1), counts > 0
    guess = np.full(len(means), means.sum() / max(known.sum(), 1))
    if adjacency is not None:
        around = adjacency + adjacency.T
        np.divide(around @ means, around @ known, out=guess, where=around @ known > 0)
    return np.where(known, means, guess).clip(SLOWEST_KMH).astype(np.float32)


def _network_shape(history: SpeedSeries, mean_kmh: Floats, gathering: csr_array, kinds: int) -> Floats:
    sums, counts = np.zeros((2, len(history)), np.float32)
    for roads in blocks(history.road_count, len(history)):
        ratios = history.speeds_kmh[:, roads] / mean_kmh[roads]
        sums += np.nansum(ratios, axis=1)
        counts += np.isfinite(ratios).sum(axis=1)
    return _refined(np.float32(1), *((gathering @ each).reshape(kinds, -1, 1) for each in (sums, counts)))


def _refined(start: Any, sums: Floats, weights: Floats) -> Floats:
    """Correct an estimate by tables of [kind, slot, road]. A prior is the weight of data that moves it halfway."""
    kinds, slots, _ = sums.shape
    apart = np.abs(np.subtract.outer(*2 * [np.arange(slots)]))
    wide = (1 - np.minimum(apart, slots - apart) * DAY_S / slots / WIDE_S).clip(0).astype(np.float32)
    all_days, own_kind = np.ones((kinds, kinds), np.float32), np.eye(kinds, dtype=np.float32)
    like_days = np.equal.outer(_WEEKEND, _WEEKEND).astype(np.float32) if kinds == 7 else own_kind
    passes = [(all_days, wide, 6.0), (all_days, None, 6.0), (like_days, wide, 4.0), (like_days, None, 3.0)]
    if kinds == 7:
        passes += [(own_kind, wide, 12.0)]

    def pooled(table: Floats, days: Floats, times: Floats | None) -> Floats:
        return np.tensordot(days, table if times is None else times @ table, 1)

    estimate = np.broadcast_to(start, sums.shape)
    for days, times, prior in passes:
        estimate = estimate + pooled(sums - weights * estimate, days, times) / (pooled(weights, days, times) + prior)
    return estimate
