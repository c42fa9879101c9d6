"""How every search from place to place begins and ends: part-way along a road.

Labels are the times at which roads are entered. The first road has no label: the turns off it are labelled instead,
so a trip that ends behind its own start can come round to that road again.
"""

from typing import NamedTuple

import numpy as np

from ebbway.delay.entries import Entries
from ebbway.delay.traffic import Traffic, stretch_delay_s
from ebbway.kernel import Int32Array, int64, rare_step, step
from ebbway.network.anchors import Anchors
from ebbway.network.roads import Shapes, Turns
from ebbway.search.landmarks import Landmarks, ahead_s, aim_at
from ebbway.search.limits import Limits, is_banned, may_drive
from ebbway.search.workspace import Workspace, enqueue, is_labelled, open_label, start_search

NO_ROAD = -1


class Graph(NamedTuple):
    """All that a search reads about the roads, at one version of the traffic."""

    original: Int32Array
    turns: Turns
    shapes: Shapes
    traffic: Traffic
    entries: Entries
    limits: Limits
    landmarks: Landmarks


class Trip(NamedTuple):
    origin: Anchors
    destination: Anchors
    depart_s: float


class Finish(NamedTuple):
    """The best way to end a trip that is known so far."""

    arrive_s: float  # inf if there is none
    anchor: int  # of the destination
    direct_from: int  # the origin's anchor, if the trip stays on that road; else -1


@step
def relax(landmarks: Landmarks, work: Workspace, road: int, time_s: float, depart_s: float, parent: int) -> bool:
    """Offer a road an earlier time of entry, by a turn unless the caller then sets a level."""
    label = work.labels[road]
    if not is_labelled(work, road):
        open_label(work, road, ahead_s(landmarks, work, road))
    if not time_s < label["time_s"]:
        return False
    label["time_s"], label["parent"], label["level"] = time_s, parent, 0
    enqueue(work, road, max(time_s - depart_s, 0.0) + label["ahead_s"])
    return True


@step
def relax_turns(graph: Graph, work: Workspace, road: int, left_s: float, depart_s: float, parent: int) -> None:
    turns, limits = graph.turns, graph.limits
    for turn in range(turns.first_turn[road], turns.first_turn[road + 1]):
        if not (limits.apply and is_banned(limits, graph.traffic.clock, turns.ban[turn], left_s)):
            relax(graph.landmarks, work, int64(turns.onto[turn]), left_s + turns.cost_s[turn], depart_s, parent)


@rare_step
def stretch_end_s(graph: Graph, road: int, start: float, end: float, time_s: float) -> float:
    """When a stretch of road is left; inf if it may not be driven."""
    if start < end and not may_drive(graph.limits, graph.traffic.clock, road, time_s):
        return np.inf
    return time_s + stretch_delay_s(graph.shapes, graph.traffic, graph.entries, road, start, end, time_s)


@step
def ends_on(shapes: Shapes, destination: Anchors, anchor: int) -> bool:
    return destination.position[anchor] > shapes.first_point[destination.road[anchor]]


@rare_step
def begin_trip(graph: Graph, trip: Trip, work: Workspace) -> Finish:
    """Start a search: mark the goal's roads, and label the turns off the roads of the origin."""
    origin, destination, shapes = trip.origin, trip.destination, graph.shapes
    start_search(work)
    aimed = False
    for anchor in range(len(destination.road)):
        if ends_on(shapes, destination, anchor):
            road = int64(destination.road[anchor])
            aim_at(graph.landmarks, work, road, aimed)
            aimed = True
            open_label(work, road, 0.0)
            work.labels[road]["goal"] = 1
    best = Finish(np.inf, int64(-1), int64(-1))
    for anchor in range(len(origin.road)):
        road, start = int64(origin.road[anchor]), origin.position[anchor]
        if graph.original[road] != road:
            continue
        for last in range(len(destination.road)):
            if destination.road[last] == road and destination.position[last] >= start:
                arrive_s = stretch_end_s(graph, road, start, destination.position[last], trip.depart_s)
                if arrive_s < best.arrive_s:
                    best = Finish(arrive_s, last, anchor)
        end = shapes.first_point[road + 1] - 1.0
        if aimed and start < end:
            left_s = stretch_end_s(graph, road, start, end, trip.depart_s)
            if left_s < np.inf:
                relax_turns(graph, work, road, left_s, trip.depart_s, -1 - anchor)
    return best


@rare_step
def finish_on(graph: Graph, trip: Trip, road: int, time_s: float, best: Finish) -> Finish:
    """Try to end the trip on one of the goal's roads, entered at `time_s`."""
    destination = trip.destination
    for anchor in range(len(destination.road)):
        if destination.road[anchor] == road and ends_on(graph.shapes, destination, anchor):
            start = graph.shapes.first_point[road] + 0.0
            arrive_s = stretch_end_s(graph, road, start, destination.position[anchor], time_s)
            if arrive_s < best.arrive_s:
                best = Finish(arrive_s, anchor, int64(-1))
    return best
