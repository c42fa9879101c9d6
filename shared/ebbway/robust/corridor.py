"""The corridor of a trip over several days: every road that is on a path within a given stretch on any one of them.

A vertex is the entering of a road, and an arc is that road with one turn off it. Each day is one instance, with the
delays frozen at the times when that day's search entered the roads. So a day's best way costs exactly its best time.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ebbway.cancellation import stop_if_cancelled
from ebbway.delay.live import NOT_LIVE
from ebbway.kernel import BoolArray, Float64Array, Int32Array, Int64Array, int64, kernel
from ebbway.network.ragged import items_of_rows, rows_of_items
from ebbway.network.roads import Network
from ebbway.robust.days import Day, Stretches, day_of, graph_for, sample_day
from ebbway.robust.instances import SOURCE, TARGET, Instances
from ebbway.robust.reach import Reach, mark_inside, search_day
from ebbway.robust.scenario import Scenario
from ebbway.routing.query import Query
from ebbway.search.drive import NO_TURN
from ebbway.search.ends import Graph, Trip, stretch_end_s
from ebbway.search.limits import is_banned, may_drive
from ebbway.search.path import Path

_FIRST_ROAD = 2


@dataclass(frozen=True, eq=False)
class Corridor:
    stretch: float
    best_s: Float64Array  # per day
    instances: Instances
    junction: Int32Array  # per vertex; SOURCE and TARGET have numbers of their own
    stretches: Stretches  # per arc, as are the next two
    turn_s: Float64Array
    entered_s: Float64Array  # [day, arc], Unix seconds
    graph: Graph
    days: list[Day]

    def path(self, way: Int32Array) -> Path:
        road, start, end = self.stretches
        return Path(road[way], start.item(way[0]), end.item(way[-1]))

    def costs_s(self, later_s: float) -> Float64Array:
        """[day, arc], for a trip that is this much later."""
        return _delays_s(self.graph, self.days, self.stretches, self.entered_s + later_s) + self.turn_s


def cut_corridor(
    query: Query, trip: Trip, scenarios: Sequence[Scenario], stretch: float, shut: BoolArray
) -> Corridor | None:
    """None if closures, bans or the `shut` roads leave no way on some day."""
    metric, network, work = query.metric, query.metric.region.network, query.scratch.work
    graph, days = metric.graph(trip.depart_s, query.limits), [day_of(metric.region, each) for each in scenarios]
    entered_s = np.full((len(days), network.road_count), np.inf, np.float32)
    left_s, inside = np.empty(network.road_count, np.float32), np.zeros(network.road_count, bool)
    best_s = np.empty(len(days))
    for number, (scenario, day) in enumerate(zip(scenarios, days, strict=True)):
        stop_if_cancelled()
        reach = Reach(entered_s[number], left_s, np.full(len(trip.destination.road), np.inf, np.float32), shut, inside)
        best_s[number] = search_day(graph_for(metric, graph, scenario), day, trip, work, stretch, reach)
        if best_s[number] == np.inf:
            return None
        mark_inside(network.turns, network.turns_in, trip.destination, work, stretch * best_s[number], reach)

    roads = np.flatnonzero(inside)
    tail, head, stretches, turn = _arcs(network, trip, roads, inside, shut)
    times_s = trip.depart_s + np.c_[np.zeros((len(days), _FIRST_ROAD)), _filled(entered_s[:, roads], best_s)]
    times_s = times_s.take(tail, axis=1)
    delays_s = _delays_s(graph, days, stretches, times_s)
    turn_s = np.zeros(len(turn))
    turn_s[turn != NO_TURN] = network.turns.cost_s[turn[turn != NO_TURN]]
    whole = Instances(_FIRST_ROAD + len(roads), tail, head, delays_s + turn_s)
    junction = np.r_[network.junction_count + np.arange(_FIRST_ROAD), network.roads.tail[roads]].astype(np.int32)

    blocked = np.zeros(times_s.shape, bool)
    for number in range(len(days) if graph.limits.apply or metric.batches else 0):
        _mark_blocked(graph, stretches, turn, times_s[number], delays_s[number], blocked[number])
    # What closes before one gets there on a slow day is only taken if there is no other way.
    for dropped in (blocked.any(axis=0), blocked.all(axis=0)):
        kept = np.flatnonzero(~dropped)
        if (instances := whole.only(kept)).trees[0].cost_s[SOURCE] < np.inf:
            picked = Stretches._make(each[kept] for each in stretches)
            frozen_s = times_s.take(kept, axis=1)
            return Corridor(stretch, best_s, instances, junction, picked, turn_s[kept], frozen_s, graph, days)
    return None


def _arcs(
    network: Network, trip: Trip, roads: Int64Array, inside: BoolArray, shut: BoolArray
) -> tuple[Int32Array, Int32Array, Stretches, Int64Array]:
    """Return each arc's tail, head, stretch and turn."""
    first_point, (origin, destination, _) = network.shapes.first_point, trip
    vertex = np.empty(network.road_count, np.int32)
    vertex[roads] = _FIRST_ROAD + np.arange(len(roads))
    original = network.roads.original[origin.road] == origin.road
    leaves = original & (origin.position < first_point[origin.road + 1] - 1)
    through = roads[~shut[roads]]
    road, start = np.r_[origin.road[leaves], through], np.r_[origin.position[leaves], first_point[through]]
    first, turn = items_of_rows(network.turns.first_turn, road)
    stays = inside[network.turns.onto[turn]]
    row, turn = rows_of_items(first)[stays], turn[stays]
    tail = np.r_[np.full(leaves.sum(), SOURCE), vertex[through]][row]
    parts = [(tail, road[row], start[row], first_point[road[row] + 1] - 1)]

    ends = inside[destination.road] & (destination.position > first_point[destination.road])
    road = destination.road[ends]
    parts.append((vertex[road], road, first_point[road], destination.position[ends]))
    same_road = original[:, None] & (origin.road[:, None] == destination.road)
    a, b = np.nonzero(same_road & (origin.position[:, None] <= destination.position))
    parts.append((np.full(len(a), SOURCE), origin.road[a], origin.position[a], destination.position[b]))

    tail, road, start, end = map(np.concatenate, zip(*parts, strict=True))
    last_arcs = len(tail) - len(turn)
    head = np.r_[vertex[network.turns.onto[turn]], np.full(last_arcs, TARGET)]
    stretches = Stretches(road.astype(np.int32), start.astype(np.float64), end.astype(np.float64))
    return tail.astype(np.int32), head.astype(np.int32), stretches, np.r_[turn, np.full(last_arcs, NO_TURN)]


def _filled(entered_s: NDArray[Any], best_s: Float64Array) -> NDArray[Any]:
    """A day that did not reach a road gets there as far into its trip as the other days did."""
    known = entered_s < np.inf
    progress = np.where(known, entered_s / np.maximum(best_s[:, None], 1e-9), 0).sum(axis=0) / known.sum(axis=0)
    return np.where(known, entered_s, progress * best_s[:, None])


def _delays_s(graph: Graph, days: list[Day], stretches: Stretches, times_s: Float64Array) -> Float64Array:
    delays_s = np.empty(times_s.shape)
    for number, day in enumerate(days):
        sample_day(graph, day, stretches, times_s[number], delays_s[number])
    return delays_s


@kernel
def _mark_blocked(
    graph: Graph,
    stretches: Stretches,
    turn: Int64Array,
    times_s: Float64Array,
    delays_s: Float64Array,
    blocked: BoolArray,
) -> None:
    for arc in range(len(turn)):
        road, time_s = int64(stretches.road[arc]), times_s[arc]
        if graph.traffic.live.slot[road] != NOT_LIVE:
            blocked[arc] = stretch_end_s(graph, road, stretches.start[arc], stretches.end[arc], time_s) == np.inf
        elif stretches.start[arc] < stretches.end[arc]:
            blocked[arc] = not may_drive(graph.limits, graph.traffic.clock, road, time_s)
        if turn[arc] != NO_TURN and graph.limits.apply:
            ban = graph.turns.ban[turn[arc]]
            blocked[arc] |= is_banned(graph.limits, graph.traffic.clock, ban, time_s + delays_s[arc])
