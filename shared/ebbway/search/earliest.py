"""Earliest arrival on the roads themselves: the search that every faster one is tested against.

Delay functions are FIFO, so the earliest label of a road is the only one worth extending. With the landmarks' unit at 0
this is Dijkstra's search (`plain`); otherwise it is A* (`exact`), which finds the same times. Nobody waits for a closed
or banned road, and no detour is made just to reach one after it opens.
"""

from typing import NamedTuple

import numpy as np

from ebbway.delay.traffic import road_delay_s
from ebbway.kernel import UInt8Array, frozen, int64, kernel, step
from ebbway.lanes import prefetch
from ebbway.search.ends import Graph, Trip, begin_trip, finish_on, relax_turns
from ebbway.search.landmarks import COLUMNS
from ebbway.search.limits import may_drive
from ebbway.search.path import Found
from ebbway.search.workspace import Workspace, dequeue, has_key_below, is_labelled, new_workspace


class Deadlines(NamedTuple):
    """Roads that are not worth driving unless they are entered by a certain time."""

    checked: UInt8Array  # per road: not 0 if it needs a deadline. Empty if none does
    work: Workspace  # the labels are the deadlines, negated


NO_DEADLINES = Deadlines(frozen([], np.uint8), new_workspace(1))


@kernel
def earliest_arrival(graph: Graph, trip: Trip, work: Workspace, deadlines: Deadlines) -> Found:
    best = begin_trip(graph, trip, work)
    while has_key_below(work, best.arrive_s - trip.depart_s):
        road = dequeue(work)
        _fetch_ahead(graph, work)
        if work.labels[road]["goal"]:
            best = finish_on(graph, trip, road, work.labels[road]["time_s"], best)
        if _in_time(deadlines, road, work.labels[road]["time_s"]):
            scan_road(graph, work, road, trip.depart_s)
    if best.arrive_s == np.inf:
        return Found(np.inf, 0, 0, 0)
    count, origin = 0, best.direct_from
    if origin < 0:
        road = int64(trip.destination.road[best.anchor])
        while road >= 0:
            work.path[count] = road
            count += 1
            road = int64(work.labels[road]["parent"])
        origin = -1 - road
    work.path[count] = trip.origin.road[origin]
    for index in range((count + 1) // 2):
        work.path[index], work.path[count - index] = work.path[count - index], work.path[index]
    return Found(best.arrive_s, count + 1, origin, best.anchor)


@step
def _in_time(deadlines: Deadlines, road: int, time_s: float) -> bool:
    if len(deadlines.checked) == 0 or not deadlines.checked[road]:
        return True
    return is_labelled(deadlines.work, road) and time_s <= -deadlines.work.labels[road]["time_s"]


@step
def _fetch_ahead(graph: Graph, work: Workspace) -> None:
    """Most of a search's time is spent waiting for memory, so ask for what the road after this one will need."""
    road = work.heap[0] & 0xFFFFFFFF
    turn = graph.turns.first_turn[road]
    if turn < len(graph.turns.onto):
        onto = int64(graph.turns.onto[turn])  # the other turns lead to the roads right after it
        prefetch(work.labels, onto)
        prefetch(work.labels, onto + 2)
        if graph.landmarks.unit_s:
            for number in range(3):
                prefetch(graph.landmarks.distances, COLUMNS * (onto + number))


@step
def scan_road(graph: Graph, work: Workspace, road: int, depart_s: float) -> None:
    """Drive a road from its label's time, and offer the result to the roads that follow it."""
    time_s = work.labels[road]["time_s"]
    if may_drive(graph.limits, graph.traffic.clock, road, time_s):
        left_s = time_s + road_delay_s(graph.traffic, road, time_s)
        if left_s < np.inf:
            relax_turns(graph, work, road, left_s, depart_s, road)
