"""Lower bounds on travel time from 16 landmarks, which steer a search toward its goal.

Each road has one cache line: its distance to each landmark, and its distance from each, complemented. Either way the
entries of two roads differ by no more than the time between them, so the largest difference is a lower bound. Distances
are whole units on the least delays, turns included, rounded down turn by turn: the bound is never too high.
"""

from typing import NamedTuple

import numpy as np

from ebbway.kernel import Float32Array, Int32Array, Int64Array, UInt16Array, frozen, int64, kernel, step, uint64
from ebbway.lanes import largest_excess
from ebbway.network.ragged import items_of_rows, rows_of_items
from ebbway.network.roads import CONNECTED, Network
from ebbway.parallel import core_count, in_parallel
from ebbway.search.workspace import (
    Workspace,
    aligned_zeros,
    dequeue,
    enqueue,
    is_labelled,
    new_workspace,
    open_label,
    start_search,
)

LANDMARK_COUNT = 16
COLUMNS = 2 * LANDMARK_COUNT
_FAR = 0xFFFF
_APART = 2 * _FAR
_CANDIDATES = 32
_SAMPLED_TRIPS = 20_000
TOLERATED_UNDERCUT = 0.99
_MENDED_UNIT = 0.97


class Landmarks(NamedTuple):
    distances: UInt16Array  # COLUMNS per road
    unit_s: float  # 0 switches the bounds off


class Bounds(NamedTuple):
    """Landmarks with the delays that they were computed on."""

    distances: UInt16Array
    least_s: Float32Array
    unit_s: float
    mended: bool = False


class _Arcs(NamedTuple):
    first: Int32Array
    other: Int32Array
    units: UInt16Array


class _Column(NamedTuple):
    values: UInt16Array
    stride: int
    complement: int


@step
def ahead_s(landmarks: Landmarks, work: Workspace, road: int) -> float:
    """A lower bound on the time from entering a road to entering the goal."""
    if landmarks.unit_s == 0:
        return 0.0
    return landmarks.unit_s * largest_excess(landmarks.distances, COLUMNS * road, work.goal_distances)


@step
def aim_at(landmarks: Landmarks, work: Workspace, road: int, also: bool) -> None:
    """Make a road the goal, or one more of the goals."""
    for column in range(COLUMNS):
        distance = landmarks.distances[uint64(COLUMNS * road + column)]
        work.goal_distances[column] = max(distance, work.goal_distances[column]) if also else distance


def build_bounds(network: Network, least_s: Float32Array) -> Bounds:
    """Each candidate is the road farthest from those before it. Those that bound random trips best are kept."""
    count = network.road_count
    eligible = np.flatnonzero((network.roads.flags & CONNECTED != 0) & (network.roads.original == np.arange(count)))
    eligible = eligible if len(eligible) else np.arange(count)
    workspaces = [new_workspace(count) for _ in range(2)]

    def both_ways(arcs: tuple[_Arcs, _Arcs], landmark: int) -> UInt16Array:
        to_and_from = np.full((2, count), _FAR, np.uint16)
        to_and_from[:, landmark] = 0
        seeds = np.array([landmark])
        in_parallel(lambda way: _spread(arcs[way], _Column(to_and_from[way], 1, 0), seeds, workspaces[way]), range(2))
        return to_and_from

    def round_trips(to_and_from: UInt16Array) -> Int32Array:
        there, back = to_and_from[:, eligible]
        return np.where(np.maximum(there, back) < _FAR, there.astype(np.int32) + back, _APART)

    def farthest(distances: Int32Array) -> int:
        apart = distances == _APART
        # Only a large part that no landmark reaches is worth a landmark of its own.
        return int(eligible[(distances if apart.mean() > 1 / LANDMARK_COUNT else distances * ~apart).argmax()])

    in_seconds = _arcs(network, least_s, 1.0)
    landmark = farthest(round_trips(both_ways(in_seconds, int(eligible[len(eligible) // 2]))))
    across = both_ways(in_seconds, landmark)
    unit_s = max(1.1 * float(across[across < _FAR].max()), 600.0) / _FAR
    arcs = _arcs(network, least_s, unit_s)
    candidates = np.empty((2, _CANDIDATES, count), np.uint16)
    nearest = np.full(len(eligible), _APART, np.int32)
    for number in range(_CANDIDATES):
        found = both_ways(arcs, landmark)
        candidates[0, number], candidates[1, number] = found[0], ~found[1]
        nearest = np.minimum(nearest, round_trips(found))
        landmark = farthest(nearest)
    distances = aligned_zeros(COLUMNS * count, np.uint16)
    distances.reshape(count, COLUMNS)[:] = candidates[_best_columns(candidates, eligible)].T
    return Bounds(frozen(distances), least_s, unit_s)


def _best_columns(candidates: UInt16Array, eligible: Int64Array) -> tuple[Int64Array, Int64Array]:
    """Pick, one at a time and from either direction in turn, the column that most raises the bounds so far."""
    origins, goals = np.random.default_rng(0).choice(eligible, (2, _SAMPLED_TRIPS))
    bounds = np.maximum(candidates[:, :, origins].astype(np.int32) - candidates[:, :, goals], 0)
    best, chosen = np.zeros(_SAMPLED_TRIPS, np.int32), np.empty((2, LANDMARK_COUNT), np.int64)
    for number in range(LANDMARK_COUNT):
        for way in range(2):
            chosen[way, number] = np.maximum(bounds[way], best).sum(axis=1).argmax()
            best = np.maximum(best, bounds[way, chosen[way, number]])
    return np.repeat([0, 1], LANDMARK_COUNT), chosen.ravel()


def bounds_under(
    network: Network, bounds: Bounds, roads: Int32Array, least_s: Float32Array
) -> tuple[Bounds, Landmarks]:
    """Keep the bounds true although live traffic makes some original roads faster than they were known to get.

    A slight undercut shrinks the unit. A larger one is mended in a copy of the table, which later updates start from.
    """
    undercut = least_s < TOLERATED_UNDERCUT * bounds.least_s[roads]
    if undercut.any():
        lowered_s = bounds.least_s.copy()
        lowered_s[roads[undercut]] = least_s[undercut]
        bounds = _mended(network, bounds, frozen(lowered_s[network.roads.original]))
    scale = float((least_s / np.maximum(bounds.least_s[roads], 1e-9)).min(initial=1.0))
    return bounds, Landmarks(bounds.distances, bounds.unit_s * scale)


def _mended(network: Network, bounds: Bounds, least_s: Float32Array) -> Bounds:
    distances = aligned_zeros(len(bounds.distances), np.uint16)
    distances[:] = bounds.distances
    # With a smaller unit every turn has some slack, so a saving fades out nearby instead of spreading over the map.
    unit_s = bounds.unit_s if bounds.mended else _MENDED_UNIT * bounds.unit_s
    arcs = _arcs(network, least_s, unit_s)
    lowered = np.flatnonzero(least_s < bounds.least_s)
    seeds = (network.turns.onto[items_of_rows(network.turns.first_turn, lowered)[1]].astype(np.int64), lowered)

    def mend(columns: Int64Array) -> None:
        work = new_workspace(network.road_count)
        for column in columns.tolist():
            way = column // LANDMARK_COUNT
            _spread(arcs[way], _Column(distances[column:], COLUMNS, _FAR * way), seeds[way], work)

    in_parallel(mend, np.array_split(np.arange(COLUMNS), min(core_count(), 4)))
    return Bounds(frozen(distances), least_s, unit_s, mended=True)


def _arcs(network: Network, least_s: Float32Array, unit_s: float) -> tuple[_Arcs, _Arcs]:
    """The turns against and with their direction: distances to a landmark spread along the first."""
    turns, turns_in = network.turns, network.turns_in
    seconds = least_s[rows_of_items(turns.first_turn)].astype(np.float64) + turns.cost_s
    units = np.minimum(seconds / unit_s, _FAR).astype(np.uint16)
    backward = _Arcs(turns_in.first_turn, turns_in.source, units[turns_in.turn])
    return backward, _Arcs(turns.first_turn, turns.onto, units)


@kernel
def _spread(arcs: _Arcs, column: _Column, seeds: Int64Array, work: Workspace) -> None:
    """Dijkstra's search from the seeds, which lowers every distance that can be lowered."""
    values, stride, complement = column
    start_search(work)
    for seed in seeds:
        _enqueue_distance(work, seed, values[seed * stride] ^ complement)
    while work.status[0]["queued"]:
        road = dequeue(work)
        distance = values[road * stride] ^ complement
        for arc in range(arcs.first[road], arcs.first[road + 1]):
            other, further = int64(arcs.other[arc]), distance + arcs.units[arc]
            if further < values[other * stride] ^ complement:
                values[other * stride] = further ^ complement
                _enqueue_distance(work, other, further)


@step
def _enqueue_distance(work: Workspace, road: int, distance: int) -> None:
    if not is_labelled(work, road):
        open_label(work, road, 0.0)
    enqueue(work, road, np.float64(distance))
