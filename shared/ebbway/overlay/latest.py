"""The latest departure on the overlay: the forward query in a mirror.

The search runs from the destination back and reads cliques by columns. A weight is a line within each slice, so the
time to enter a cell is found by going back slice by slice. With no level to use, it is the exact search.
"""

from typing import NamedTuple

import numpy as np

from ebbway.kernel import BoolArray, int64, kernel, step, uint64
from ebbway.network.roads import TurnsIn
from ebbway.overlay.ball import ENDLESS, Ball
from ebbway.overlay.cells import Interiors, Overlay
from ebbway.overlay.cliques import LIVE_SLICE_S, SLICE_S, UNREACHABLE, Cliques, blend_at
from ebbway.overlay.query import OverlayScratch, open_cells
from ebbway.search.backward import (
    aim_back_at,
    begin_backward,
    relax_back,
    retraced_s,
    scan_turns_in,
    start_before,
)
from ebbway.search.ends import NO_ROAD, Graph, Trip
from ebbway.search.workspace import Workspace, dequeue, has_key_below, start_search


class Backward(NamedTuple):
    """What a backward search reads besides the graph."""

    turns_in: TurnsIn
    overlay: Overlay
    interiors: Interiors
    cliques: Cliques


class Latest(NamedTuple):
    depart_s: float  # along the path, on the real functions; -inf if there is none, or it was not asked for
    estimate_s: float  # of the departure, by the search; -inf if it did not get to the origin
    road_count: int  # in the workspace's `path`: the path, or else the roads settled, in order
    origin_anchor: int
    destination_anchor: int


@kernel
def latest_departure(
    graph: Graph, back: Backward, trip: Trip, work: Workspace, scratch: OverlayScratch, ball: Ball, with_path: bool
) -> Latest:
    """`trip.depart_s` is the time of arrival. The origin may be NOWHERE, on a graph whose landmarks are off."""
    overlay, arrive_s = back.overlay, trip.depart_s
    best = begin_backward(graph, trip, work)
    open_cells(overlay, ball.opened, trip.origin.road, True)
    goal, fence, top_level = int64(NO_ROAD), int64(ENDLESS), int64(ball.top_level)
    count = counted = pending = last = int64(0)
    while True:
        bound_s = min(ball.radius_s, arrive_s - best.depart_s) if goal == NO_ROAD else np.inf
        road = int64(NO_ROAD)
        while counted < ball.counted and has_key_below(work, bound_s):
            road = dequeue(work)
            label = work.labels[road]
            if road == goal:
                break
            if not with_path:
                work.path[min(count, len(work.path) - 1)] = road
                count = min(count + 1, len(work.path))
                counted += len(ball.marks) == 0 or ball.marks[road]
            if label["goal"] and ball.radius_s == np.inf:
                best = start_before(graph, trip, road, -label["time_s"], best)
                bound_s = arrive_s - best.depart_s
            inside = overlay.cut_level[road] < fence or label["parent"] < 0
            if inside and not _crossed(graph, back, work, ball.opened, road, top_level, arrive_s):
                scan_turns_in(graph, back.turns_in, work, road, arrive_s)

        if goal == NO_ROAD:
            open_cells(overlay, ball.opened, trip.origin.road, False)
            if not with_path or best.depart_s == -np.inf:
                return Latest(-np.inf, best.depart_s, count, 0, 0)
            road = best.road
        elif road != goal:
            return Latest(-np.inf, -np.inf, 0, 0, 0)
        while road >= 0 and work.labels[road]["parent"] >= 0:
            if count + pending + 3 >= len(work.path):
                return Latest(-np.inf, -np.inf, 0, 0, 0)
            scratch.road[pending], scratch.level[pending] = road, work.labels[road]["level"]
            road = int64(work.labels[road]["parent"])
            scratch.start_s[pending] = -work.labels[road]["time_s"]
            pending += 1
        if goal == NO_ROAD:
            last = -1 - (road if road < 0 else work.labels[road]["parent"])
            work.path[0], count = road, int64(road >= 0)

        while pending and scratch.level[pending - 1] == 0:
            pending -= 1
            work.path[count] = scratch.road[pending]
            count += 1
        if not pending:
            break
        pending -= 1
        goal, fence = int64(scratch.road[pending]), int64(scratch.level[pending])
        top_level = fence - 1
        start_search(work)
        aim_back_at(graph.landmarks, work, goal, False)
        relax_back(
            graph.landmarks, work, int64(work.path[count - 1]), scratch.start_s[pending], arrive_s, int64(NO_ROAD)
        )

    work.path[count] = trip.origin.road[best.anchor]
    for index in range((count + 1) // 2):
        work.path[index], work.path[count - index] = work.path[count - index], work.path[index]
    start, end = trip.origin.position[best.anchor], trip.destination.position[last]
    return Latest(
        retraced_s(graph, work.path[: count + 1], start, end, arrive_s), best.depart_s, count + 1, best.anchor, last
    )


@step
def _crossed(
    graph: Graph,
    back: Backward,
    work: Workspace,
    opened: BoolArray,
    road: int,
    top_level: int,
    arrive_s: float,
) -> bool:
    """Cross the highest cell that a road is an exit of, and that has a clique for that time."""
    overlay, turns_in = back.overlay, back.turns_in
    level = min(int64(overlay.cut_level[road]), top_level)
    while level > 0 and turns_in.first_turn[road] < turns_in.first_turn[road + 1]:
        cell = int64(overlay.leaf[turns_in.source[turns_in.first_turn[road]]])
        for _ in range(level - 1):
            cell = int64(overlay.parent[cell])
        if not opened[cell] and _scan_column(graph, back, work, cell, road, level, arrive_s):
            return True
        level -= 1
    return False


@step
def _scan_column(
    graph: Graph, back: Backward, work: Workspace, cell: int, road: int, level: int, arrive_s: float
) -> bool:
    """Label the entries of a cell from one of its exits. False if a slice on the way back has no clique."""
    overlay, cliques = back.overlay, back.cliques
    first_exit, first_entry = overlay.first_exit[cell], back.interiors.first_entry[cell]
    exits, entries = overlay.first_exit[cell + 1] - first_exit, back.interiors.first_entry[cell + 1] - first_entry
    column = 0
    while overlay.exit_road[first_exit + column] != road:
        column += 1
    left_s = -work.labels[road]["time_s"]
    step_s = LIVE_SLICE_S if cliques.live.first_span[cell] < cliques.live.first_span[cell + 1] else SLICE_S
    for first_row in range(0, entries, 62):
        rows = min(entries - first_row, 62)
        waiting, end_s = (1 << rows) - 1, left_s  # a bit per row
        while waiting:
            start_s = (np.ceil(end_s / step_s) - 1) * step_s
            blend = blend_at(cliques, graph.traffic.clock, cell, start_s)
            if not blend.usable:
                return False
            weights = cliques.live.weights if blend.is_live else cliques.typical.weights
            now_unit_s, next_unit_s = weights[blend.block] * 1e-3, weights[blend.next_block] * 1e-3
            for row in range(rows):
                if not waiting >> row & 1:
                    continue
                arc = 1 + (first_row + row) * int64(exits) + column
                now, later = weights[uint64(blend.block + arc)], weights[uint64(blend.next_block + arc)]
                rise_s = next_unit_s * later - now_unit_s * now
                spare_s = left_s - start_s - now_unit_s * now - blend.share * rise_s
                if max(now, later) == UNREACHABLE:
                    waiting ^= 1 << row
                elif spare_s >= 0:
                    waiting ^= 1 << row
                    entry_s = min(start_s + spare_s / max(1 + blend.share_per_s * rise_s, 1e-3), end_s)
                    entry = int64(back.interiors.entry_road[first_entry + first_row + row])
                    if relax_back(graph.landmarks, work, entry, entry_s, arrive_s, road):
                        work.labels[entry]["level"] = level
            end_s = start_s
    return True
