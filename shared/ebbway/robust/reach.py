"""One day's share of the corridor: the roads on paths that take at most some multiple of that day's best time.

An A* search runs on past the destination, noting when it enters each road. A backward search on those frozen times then
marks the roads from which the destination is still reached in time.
"""

from typing import NamedTuple

import numpy as np

from ebbway.delay.live import NOT_LIVE
from ebbway.delay.traffic import road_delay_s
from ebbway.kernel import BoolArray, Float32Array, int64, kernel, rare_step, step
from ebbway.network.anchors import Anchors
from ebbway.network.roads import Turns, TurnsIn
from ebbway.robust.days import Day, day_delay_s, day_stretch_s
from ebbway.search.ends import Graph, Trip, begin_trip, ends_on, relax_turns, stretch_end_s
from ebbway.search.limits import may_drive
from ebbway.search.workspace import Workspace, dequeue, enqueue, has_key_below, is_labelled, open_label, start_search

_ROUNDING_S = 0.05  # of float32 times, along a whole path


class Reach(NamedTuple):
    """Per road. Times count from the departure."""

    entered_s: Float32Array  # inf if the search did not get there
    left_s: Float32Array  # inf if it is closed then; only set where it was entered
    finished_s: Float32Array  # per anchor of the destination
    shut: BoolArray  # not to be driven at any time
    inside: BoolArray  # the corridor, which all days add to


@kernel
def search_day(graph: Graph, day: Day, trip: Trip, work: Workspace, stretch: float, reach: Reach) -> float:
    """Return the day's least duration; inf if there is no way."""
    origin, destination, depart_s = trip
    begin_trip(graph, Trip(Anchors(origin.road[:0], origin.position[:0]), destination, depart_s), work)
    best_s = np.inf
    for anchor in range(len(origin.road)):
        road, start = int64(origin.road[anchor]), origin.position[anchor]
        if graph.original[road] == road:
            for last in range(len(destination.road)):
                if destination.road[last] == road and destination.position[last] >= start:
                    best_s = min(best_s, _open_stretch_s(graph, day, road, start, destination.position[last], depart_s))
            end = graph.shapes.first_point[road + 1] - 1.0
            delay_s = _open_stretch_s(graph, day, road, start, end, depart_s)
            if start < end and delay_s < np.inf:
                relax_turns(graph, work, road, depart_s + delay_s, depart_s, -1 - anchor)
    while has_key_below(work, stretch * best_s + _ROUNDING_S):
        road = dequeue(work)
        time_s = work.labels[road]["time_s"]
        reach.entered_s[road], reach.left_s[road] = time_s - depart_s, np.inf
        for anchor in range(len(destination.road) if work.labels[road]["goal"] else 0):
            if destination.road[anchor] == road and ends_on(graph.shapes, destination, anchor):
                start, end = graph.shapes.first_point[road] + 0.0, destination.position[anchor]
                finished_s = time_s - depart_s + _open_stretch_s(graph, day, road, start, end, time_s)
                reach.finished_s[anchor], best_s = finished_s, min(best_s, finished_s)
        if not reach.shut[road] and is_open(graph, road, time_s):
            left_s = time_s + day_delay_s(graph, day, road, time_s)
            reach.left_s[road] = left_s - depart_s
            relax_turns(graph, work, road, left_s, depart_s, road)
    return best_s


@kernel
def mark_inside(turns: Turns, turns_in: TurnsIn, goal: Anchors, work: Workspace, limit_s: float, reach: Reach) -> None:
    """A label is the duration of the best path through its road."""
    start_search(work)
    for anchor in range(len(goal.road)):
        _offer(work, int64(goal.road[anchor]), np.float64(reach.finished_s[anchor]), limit_s)
    while work.status[0]["queued"]:
        road = dequeue(work)
        reach.inside[road] = True
        ahead_s = work.labels[road]["time_s"] - reach.entered_s[road]
        for index in range(turns_in.first_turn[road], turns_in.first_turn[road + 1]):
            before = int64(turns_in.source[index])
            if reach.entered_s[before] < np.inf:
                through_s = ahead_s + reach.left_s[before] + turns.cost_s[turns_in.turn[index]]
                _offer(work, before, max(through_s, work.labels[road]["time_s"]), limit_s)


@step
def is_open(graph: Graph, road: int, time_s: float) -> bool:
    if not may_drive(graph.limits, graph.traffic.clock, road, time_s):
        return False
    return graph.traffic.live.slot[road] == NOT_LIVE or road_delay_s(graph.traffic, road, time_s) < np.inf


@rare_step
def _open_stretch_s(graph: Graph, day: Day, road: int, start: float, end: float, time_s: float) -> float:
    if stretch_end_s(graph, road, start, end, time_s) == np.inf:
        return np.inf
    return day_stretch_s(graph, day, road, start, end, time_s)


@step
def _offer(work: Workspace, road: int, through_s: float, limit_s: float) -> None:
    if through_s <= limit_s + _ROUNDING_S:
        if not is_labelled(work, road):
            open_label(work, road, 0.0)
        if through_s < work.labels[road]["time_s"]:
            work.labels[road]["time_s"] = through_s
            enqueue(work, road, through_s)
