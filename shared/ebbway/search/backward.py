"""The steps of a search from the destination back, for the latest departure.

A label is the latest time at which its road may be entered, negated: the forward search's heap and comparisons then
serve as they are. Its parent is the road after it. A trip's `depart_s` holds the time of arrival.
"""

from typing import NamedTuple

import numpy as np

from ebbway.delay.live import NOT_LIVE
from ebbway.delay.reverse import latest_entry_s
from ebbway.delay.traffic import road_delay_s
from ebbway.kernel import Int32Array, int64, rare_step, step, uint64
from ebbway.lanes import largest_excess
from ebbway.network.anchors import offset_at_m
from ebbway.network.roads import TurnsIn
from ebbway.search.drive import NO_TURN, turn_between
from ebbway.search.ends import Graph, Trip, ends_on, relax, stretch_end_s
from ebbway.search.landmarks import COLUMNS, Landmarks
from ebbway.search.limits import is_banned, may_drive
from ebbway.search.workspace import Workspace, is_labelled, open_label, start_search

_CLOSE_ENOUGH_S = 1e-6
_MOST_GUESSES = 60


class Start(NamedTuple):
    """The latest way to start a trip that is known so far."""

    depart_s: float  # -inf if there is none
    anchor: int  # of the origin
    road: int  # the second of the trip; if it stays on its first, -1 - the destination's anchor


@step
def aim_back_at(landmarks: Landmarks, work: Workspace, road: int, also: bool) -> None:
    for column in range(COLUMNS):
        distance = landmarks.distances[uint64(COLUMNS * road + column)]
        work.goal_distances[column] = min(distance, work.goal_distances[column]) if also else distance


@step
def relax_back(landmarks: Landmarks, work: Workspace, road: int, entry_s: float, arrive_s: float, parent: int) -> bool:
    if not is_labelled(work, road):
        behind_s = 0.0
        if landmarks.unit_s != 0:
            behind_s = landmarks.unit_s * largest_excess(work.goal_distances, 0, landmarks.distances[COLUMNS * road :])
        open_label(work, road, behind_s)
    return relax(landmarks, work, road, -entry_s, -arrive_s, parent)


@step
def scan_turns_in(graph: Graph, turns_in: TurnsIn, work: Workspace, road: int, arrive_s: float) -> None:
    limits, traffic = graph.limits, graph.traffic
    for index in range(turns_in.first_turn[road], turns_in.first_turn[road + 1]):
        before, turn = int64(turns_in.source[index]), turns_in.turn[index]
        left_s = -work.labels[road]["time_s"] - graph.turns.cost_s[turn]
        if is_labelled(work, before) and -work.labels[before]["time_s"] >= left_s:
            continue
        if limits.apply and is_banned(limits, traffic.clock, graph.turns.ban[turn], left_s):
            continue
        entry_s = latest_entry_s(traffic, before, left_s)
        is_open = traffic.live.slot[before] == NOT_LIVE or road_delay_s(traffic, before, entry_s) < np.inf
        if is_open and may_drive(limits, traffic.clock, before, entry_s):
            relax_back(graph.landmarks, work, before, entry_s, arrive_s, road)


@rare_step
def stretch_start_s(graph: Graph, road: int, start: float, end: float, left_s: float) -> float:
    """When a stretch of road must be entered; -inf if it may not be driven then.

    Its share of the road's delay varies too, so this closes in on the time by secants.
    """
    if start >= end:
        return left_s
    shapes = graph.shapes
    share = (offset_at_m(shapes, end) - offset_at_m(shapes, start)) / shapes.point_offset_m[
        shapes.first_point[road + 1] - 1
    ]
    time_s = left_s - share * (left_s - latest_entry_s(graph.traffic, road, left_s))
    early_s, late_s, last_s, last_over_s = -np.inf, left_s, np.nan, np.nan
    for _ in range(_MOST_GUESSES):
        over_s = stretch_end_s(graph, road, start, end, time_s) - left_s
        if over_s == np.inf:
            break
        if abs(over_s) <= _CLOSE_ENOUGH_S:
            return time_s
        early_s, late_s = (early_s, time_s) if over_s > 0 else (time_s, late_s)
        slope = (over_s - last_over_s) / (time_s - last_s)
        last_s, last_over_s = time_s, over_s
        time_s -= over_s / (slope if slope > 0.01 else 1.0)
        if not early_s < time_s < late_s:
            time_s = (early_s + late_s) / 2
    return early_s


@rare_step
def begin_backward(graph: Graph, trip: Trip, work: Workspace) -> Start:
    """Start a search: mark the roads that follow those of the origin, and label the destination's."""
    origin, destination, shapes, turns = trip.origin, trip.destination, graph.shapes, graph.turns
    start_search(work)
    best, aimed = Start(-np.inf, int64(-1), int64(-1)), False
    for anchor in range(len(origin.road)):
        road, start = int64(origin.road[anchor]), origin.position[anchor]
        if graph.original[road] != road:
            continue
        for last in range(len(destination.road)):
            if destination.road[last] == road and destination.position[last] >= start:
                depart_s = stretch_start_s(graph, road, start, destination.position[last], trip.depart_s)
                if depart_s > best.depart_s:
                    best = Start(depart_s, anchor, -1 - last)
        if start < shapes.first_point[road + 1] - 1:
            for turn in range(turns.first_turn[road], turns.first_turn[road + 1]):
                onto = int64(turns.onto[turn])
                aim_back_at(graph.landmarks, work, onto, aimed)
                aimed = True
                open_label(work, onto, 0.0)
                work.labels[onto]["goal"] = 1
    for anchor in range(len(destination.road) if aimed or len(origin.road) == 0 else 0):
        if ends_on(shapes, destination, anchor):
            road = int64(destination.road[anchor])
            entry_s = stretch_start_s(
                graph, road, shapes.first_point[road] + 0.0, destination.position[anchor], trip.depart_s
            )
            relax_back(graph.landmarks, work, road, entry_s, trip.depart_s, -1 - anchor)
    return best


@rare_step
def start_before(graph: Graph, trip: Trip, road: int, entry_s: float, best: Start) -> Start:
    """Try to start the trip so that its second road is this one, entered at `entry_s`."""
    for anchor in range(len(trip.origin.road)):
        first, start = int64(trip.origin.road[anchor]), trip.origin.position[anchor]
        turn, end = turn_between(graph.turns, first, road), graph.shapes.first_point[first + 1] - 1.0
        if turn != NO_TURN and graph.original[first] == first and start < end:
            left_s = entry_s - graph.turns.cost_s[turn]
            if not (graph.limits.apply and is_banned(graph.limits, graph.traffic.clock, graph.turns.ban[turn], left_s)):
                depart_s = stretch_start_s(graph, first, start, end, left_s)
                if depart_s > best.depart_s:
                    best = Start(depart_s, anchor, road)
    return best


@step
def retraced_s(graph: Graph, roads: Int32Array, start: float, end: float, arrive_s: float) -> float:
    """When to leave, on the real functions, to drive a path by `arrive_s`."""
    first_point, time_s, last = graph.shapes.first_point, arrive_s, len(roads) - 1
    for index in range(last, -1, -1):
        road = int64(roads[index])
        if index < last:
            time_s -= graph.turns.cost_s[turn_between(graph.turns, road, roads[index + 1])]
        if 0 < index < last:
            time_s = latest_entry_s(graph.traffic, road, time_s)
        else:
            low, high = first_point[road] + 0.0, first_point[road + 1] - 1.0
            time_s = stretch_start_s(graph, road, start if index == 0 else low, end if index == last else high, time_s)
        if time_s == -np.inf:
            break
    return time_s
