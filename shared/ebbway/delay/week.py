"""Making a typical week from speeds, samples or breakpoints. Each maker also returns how many functions broke FIFO."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ebbway.delay.clock import DAY_S, WEEK_S
from ebbway.delay.functions import CONSTANT, EVEN, Week, typical_piece
from ebbway.errors import InvalidInput
from ebbway.kernel import Float32Array, Float64Array, Int64Array, frozen, kernel
from ebbway.network.ragged import firsts, grouped, rows_of_items, spans
from ebbway.network.roads import Network
from ebbway.network.segments import segment_lengths_m

STEEPEST_FALL = 0.999  # just short of 1, so that every arrival has exactly one departure
_VALUES_PER_CHUNK = 1 << 21


class _Group(NamedTuple):
    """Functions on one axis."""

    functions: NDArray[Any]
    times_s: Float64Array  # from 0 to the period
    values_s: Float32Array  # [function, time], without the last time, whose value is that of the first


def free_flow_week(network: Network) -> Week:
    return _pooled(network, network.roads.free_flow_s, [])[0]


def week_from_samples(network: Network, roads: NDArray[Any], delays_s: NDArray[Any], period_s: int) -> tuple[Week, int]:
    """`delays_s[row, slot]` is the delay of an original road at the slot's start. Other roads flow freely."""
    return _pooled(network, network.roads.free_flow_s, [_Group(roads, _even_axis(delays_s, period_s), delays_s)])


def week_from_speeds(
    network: Network, roads: NDArray[Any], segments: NDArray[Any], speeds_kmh: Float32Array, period_s: int
) -> tuple[Week, int]:
    """`speeds_kmh[row, slot]` is the speed on one segment, named at most once. NaN and other segments flow freely."""
    pace_s_m = network.roads.free_flow_s / network.roads.length_m
    lengths_m = segment_lengths_m(network, roads, segments)
    free_s = lengths_m * pace_s_m[roads]
    segment_s = (np.float32(3.6) * lengths_m)[:, None] / speeds_kmh
    np.copyto(segment_s, free_s[:, None], where=np.isnan(segment_s))

    named, row = np.unique(roads, return_inverse=True)
    rest_s = network.roads.free_flow_s[named] - np.bincount(row, free_s, len(named))
    counts = np.diff(network.shapes.first_point)[named] - 1
    rest_s[np.bincount(row, minlength=len(named)) == counts] = 0
    road_s = np.repeat(np.maximum(rest_s, 0).astype(np.float32)[:, None], speeds_kmh.shape[1], axis=1)
    first, order = grouped(segments, 0)
    for rows in np.split(order, first[1:-1]):  # no road comes twice among the rows of one segment number
        road_s[row[rows]] += segment_s[rows]

    chains, counts = named[counts > 1], counts[counts > 1]
    first, segment = spans(np.zeros_like(counts), counts)
    chain = chains[rows_of_items(first)]
    constants_s = np.r_[network.roads.free_flow_s, segment_lengths_m(network, chain, segment) * pace_s_m[chain]]
    by_segment = np.full(network.road_count, EVEN)
    by_segment[chains] = network.road_count + first[:-1]
    in_chain = by_segment[roads] != EVEN
    axis = _even_axis(speeds_kmh, period_s)
    groups = [_Group(named, axis, road_s), _Group((by_segment[roads] + segments)[in_chain], axis, segment_s[in_chain])]
    return _pooled(network, constants_s, groups, by_segment)


def week_from_breakpoints(
    network: Network, first: NDArray[Any], times_s: Float64Array, delays_s: Float64Array, period_s: int
) -> tuple[Week, int]:
    """Road r has the breakpoints first[r] .. first[r + 1], at rising times within the period."""
    varying = np.flatnonzero(np.diff(first) > 1)
    by_axis: dict[bytes, list[int]] = {}
    for road, start, stop in zip(varying.tolist(), first[varying].tolist(), first[varying + 1].tolist(), strict=True):
        by_axis.setdefault(times_s[start:stop].tobytes(), []).append(road)
    groups = []
    for key, roads in by_axis.items():
        axis = np.frombuffer(key)
        values = delays_s[first[roads][:, None] + np.arange(len(axis))]
        if axis[0] > 0:
            share = (period_s - axis[-1]) / (period_s - axis[-1] + axis[0])
            axis, values = np.r_[0.0, axis], np.c_[values[:, -1] + share * (values[:, 0] - values[:, -1]), values]
        groups.append(_Group(np.array(roads), np.r_[axis, period_s], values.astype(np.float32)))
    return _pooled(network, delays_s[first[:-1]], groups)


def sample_week(week: Week, roads: NDArray[Any], local_s: Float64Array) -> Float32Array:
    """Return the typical delays as [road, time]."""
    delays_s = np.empty((len(roads), len(local_s)), np.float32)
    _sample(week, frozen(roads, np.int64), frozen(local_s, np.float64), delays_s)
    return delays_s


@kernel
def _sample(week: Week, roads: Int64Array, local_s: Float64Array, delays_s: Float32Array) -> None:
    for row in range(len(roads)):
        for column in range(len(local_s)):
            delays_s[row, column] = typical_piece(week, roads[row], local_s[column])[0]


def period_of(week: Week) -> int:
    """The day or the week, whichever is the shorter that all functions repeat in; 0 if none varies."""
    if (week.axis == CONSTANT).all():
        return 0
    return DAY_S if (DAY_S % week.times_s[week.first_time[1:] - 1] == 0).all() else WEEK_S


def _even_axis(samples: NDArray[Any], period_s: int) -> Float64Array:
    return np.linspace(0.0, period_s, samples.shape[1] + 1)


def _pooled(
    network: Network, constants_s: NDArray[Any], groups: list[_Group], by_segment: NDArray[Any] | None = None
) -> tuple[Week, int]:
    least_s = constants_s.astype(np.float32)
    axis, first_value = np.full(len(least_s), CONSTANT), np.zeros(len(least_s), np.int64)
    pool = np.empty(sum(len(group.functions) * len(group.times_s) for group in groups), np.float32)
    used = repaired = 0
    for number, group in enumerate(groups):
        for functions, values_s in _chunks(group):
            repaired += int((functions[_make_fifo(group.times_s, values_s)] < network.road_count).sum())
            least_s[functions] = values_s.min(axis=1)
            varies = values_s.max(axis=1) > least_s[functions]
            functions, values_s = functions[varies], values_s[varies]
            axis[functions], first_value[functions] = number, used + np.arange(len(functions)) * values_s.shape[1]
            pool[used : used + values_s.size] = values_s.ravel()
            used += values_s.size
    original = network.roads.original
    for per_function in (axis, least_s, first_value):
        per_function[: network.road_count] = per_function[original]
    week = Week(
        frozen(axis, np.int32),
        frozen(least_s),
        frozen(first_value),
        frozen(pool[:used]),
        frozen(firsts(np.array([len(group.times_s) for group in groups], np.int64))),
        frozen(np.concatenate([np.empty(0), *(group.times_s for group in groups)])),
        frozen(np.full(len(original), EVEN) if by_segment is None else by_segment[original], np.int32),
    )
    return week, repaired


def _chunks(group: _Group) -> Iterator[tuple[NDArray[Any], Float32Array]]:
    """Yield copies of a few functions at a time, each closed with its first value."""
    rows = max(1, _VALUES_PER_CHUNK // len(group.times_s))
    for start in range(0, len(group.functions), rows):
        values_s = group.values_s[start : start + rows]
        if not (np.isfinite(values_s) & (values_s >= 0)).all():
            raise InvalidInput("a typical delay must be a finite number of seconds, and not negative")
        yield group.functions[start : start + rows], np.hstack([values_s, values_s[:, :1]], dtype=np.float32)


def _make_fifo(times_s: Float64Array, values_s: Float32Array) -> NDArray[Any]:
    """Lower, in place, each delay that waiting for a later breakpoint would beat. Return the rows that changed."""
    waits_s = STEEPEST_FALL * times_s
    broken = np.flatnonzero((values_s[:, :-1] - values_s[:, 1:] > waits_s[1:] - waits_s[:-1]).any(axis=1))
    if len(broken):
        arrivals_s = values_s[broken] + waits_s
        arrivals_s[:, -1] = arrivals_s.min(axis=1) + waits_s[-1]  # the wait may last into the next period
        values_s[broken] = np.minimum.accumulate(arrivals_s[:, ::-1], axis=1)[:, ::-1] - waits_s
    return broken
