"""Growing a ball: the roads around a place, in the order in which they are reached.

A ball crosses a cell by its clique unless the cell is opened or above the ball's top level. With no level to use, it is
the exact search.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ebbway.kernel import BoolArray, Float64Array, Int32Array, frozen, int64, kernel, step
from ebbway.network.anchors import Anchors
from ebbway.overlay.cells import Overlay
from ebbway.overlay.cliques import Cliques
from ebbway.overlay.query import open_cells, scan_overlay
from ebbway.search.ends import Finish, Graph, Trip, begin_trip, finish_on, relax_turns, stretch_end_s
from ebbway.search.workspace import Workspace, dequeue, has_key_below

NOWHERE = Anchors(np.empty(0, np.int32), np.empty(0))
NO_MARKS = frozen([], bool)
ENDLESS = 1 << 62
NO_LEVEL, LEAVES, ALL_LEVELS = 0, 1, 100


class Ball(NamedTuple):
    """How a ball grows. It ends at whichever of its limits comes first, or at the trip's other end."""

    opened: BoolArray  # per cell; those of the trip's other end are opened meanwhile, and then closed
    top_level: int
    radius_s: float = np.inf  # if finite, the other end only steers the ball and does not end it
    counted: int = ENDLESS  # how many roads to settle
    marks: BoolArray = NO_MARKS  # per road: whether it counts. Empty if all do
    resumed: bool = False  # go on with the workspace's last ball


class Grown(NamedTuple):
    road_count: int  # the roads settled by this call are in the workspace's `path`, in order
    radius_s: float  # every label up to this is final; inf if no road is left
    best: Finish
    cut_short: bool  # by the count, so that a better finish may lie beyond


def labelled_s(work: Workspace, roads: NDArray[Any]) -> Float64Array:
    """The times in a ball's labels; inf for a road that has none."""
    return np.where(work.labels["round"][roads] == work.status["round"], work.labels["time_s"][roads], np.inf)


def rim_of(work: Workspace) -> Int32Array:
    """The roads that a ball has labelled and not settled."""
    return (work.heap[: work.status["queued"][0]] & 0xFFFFFFFF).astype(np.int32)


@kernel
def grow_ball(graph: Graph, overlay: Overlay, cliques: Cliques, trip: Trip, work: Workspace, ball: Ball) -> Grown:
    """The trip's destination may be NOWHERE, on a graph whose landmarks are off."""
    best = Finish(np.inf, int64(-1), int64(-1))
    if not ball.resumed:
        best = begin_trip(graph, trip, work)
        if len(trip.destination.road) == 0:
            _leave(graph, trip, work)
    open_cells(overlay, ball.opened, trip.destination.road, True)
    count, counted = 0, 0
    while counted < ball.counted and has_key_below(work, min(ball.radius_s, best.arrive_s - trip.depart_s)):
        road = dequeue(work)
        work.path[min(count, len(work.path) - 1)] = road
        count = min(count + 1, len(work.path))
        counted += len(ball.marks) == 0 or ball.marks[road]
        if work.labels[road]["goal"] and ball.radius_s == np.inf:
            best = finish_on(graph, trip, road, work.labels[road]["time_s"], best)
        scan_overlay(graph, overlay, cliques, work, ball.opened, road, ball.top_level + 1, trip.depart_s)
    open_cells(overlay, ball.opened, trip.destination.road, False)
    radius_s = np.inf
    if work.status[0]["queued"]:
        radius_s = work.labels[work.heap[0] & 0xFFFFFFFF]["time_s"] - trip.depart_s
    return Grown(count, radius_s, best, counted >= ball.counted)


@step
def _leave(graph: Graph, trip: Trip, work: Workspace) -> None:
    for anchor in range(len(trip.origin.road)):
        road, start = int64(trip.origin.road[anchor]), trip.origin.position[anchor]
        end = graph.shapes.first_point[road + 1] - 1.0
        if graph.original[road] == road and start < end:
            left_s = stretch_end_s(graph, road, start, end, trip.depart_s)
            if left_s < np.inf:
                relax_turns(graph, work, road, left_s, trip.depart_s, -1 - anchor)
