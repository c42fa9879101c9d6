"""Earliest arrival on the overlay, and the path unpacked to roads.

One A* search crosses each cell by its clique, on the highest level that does not hold the destination. The same search
then replaces each clique arc of the result by a path one level down, fenced in by that cell. Cliques know no timed ban
or vehicle limit, and their times are interpolated, so the caller drives the path before trusting it.
"""

from typing import NamedTuple

import numpy as np

from ebbway.kernel import BoolArray, Float64Array, Int32Array, int64, kernel, step, uint64
from ebbway.lanes import LANES, bits_below, load, load_words, lowest_bit, minimum, splat, store, where_below
from ebbway.overlay.cells import NO_CELL, Overlay
from ebbway.overlay.cliques import UNREACHABLE, Blend, Cliques, blend_at
from ebbway.search.earliest import scan_road
from ebbway.search.ends import NO_ROAD, Graph, Trip, begin_trip, finish_on, relax
from ebbway.search.landmarks import Landmarks, aim_at
from ebbway.search.path import Found
from ebbway.search.workspace import Workspace, dequeue, has_key_below, start_search

_NO_FENCE = 255
_LANE_NUMBERS = np.arange(LANES, dtype=np.float32)


class OverlayScratch(NamedTuple):
    opened: BoolArray  # per cell: it holds the destination. All False between searches
    # A stack of the arcs still to unpack, the trip's first on top: where each leads, its level, and when it starts.
    road: Int32Array
    level: Int32Array
    start_s: Float64Array


def new_overlay_scratch(overlay: Overlay) -> OverlayScratch:
    room = len(overlay.leaf) + 1
    road, level = np.empty((2, room), np.int32)
    return OverlayScratch(np.zeros(len(overlay.parent), bool), road, level, np.empty(room))


@kernel
def overlay_arrival(
    graph: Graph, overlay: Overlay, cliques: Cliques, trip: Trip, work: Workspace, scratch: OverlayScratch
) -> Found:
    best = begin_trip(graph, trip, work)
    open_cells(overlay, scratch.opened, trip.destination.road, True)
    goal, fence = int64(NO_ROAD), int64(_NO_FENCE)
    origin = count = pending = int64(0)
    while True:
        bound_s = best.arrive_s if goal == NO_ROAD else np.inf
        road = int64(NO_ROAD)
        while has_key_below(work, bound_s - trip.depart_s):
            road = dequeue(work)
            label = work.labels[road]
            if road == goal:
                break
            if label["goal"]:
                best = finish_on(graph, trip, road, label["time_s"], best)
                bound_s = best.arrive_s
            if overlay.cut_level[road] < fence or label["parent"] < 0:
                scan_overlay(graph, overlay, cliques, work, scratch.opened, road, fence, trip.depart_s)

        if goal == NO_ROAD:
            open_cells(overlay, scratch.opened, trip.destination.road, False)
            if best.arrive_s == np.inf:
                return Found(np.inf, 0, 0, 0)
            road = int64(trip.destination.road[best.anchor] if best.direct_from < 0 else -1 - best.direct_from)
        elif road != goal:
            return Found(np.inf, 0, 0, 0)
        # Unpacking starts on a road that the path has already; the first search starts on a turn that it has not.
        while road >= 0 and (goal == NO_ROAD or work.labels[road]["parent"] >= 0):
            if count + pending + 1 >= len(work.path):
                return Found(np.inf, 0, 0, 0)
            scratch.road[pending], scratch.level[pending] = road, work.labels[road]["level"]
            road = int64(work.labels[road]["parent"])
            scratch.start_s[pending] = work.labels[max(road, 0)]["time_s"]
            pending += 1
        if goal == NO_ROAD:
            origin = -1 - road
            work.path[0], count = trip.origin.road[origin], int64(1)

        while pending and scratch.level[pending - 1] == 0:
            pending -= 1
            work.path[count] = scratch.road[pending]
            count += 1
        if not pending:
            return Found(best.arrive_s, count, origin, best.anchor)
        pending -= 1
        goal, fence = int64(scratch.road[pending]), int64(scratch.level[pending])
        start_search(work)
        aim_at(graph.landmarks, work, goal, False)
        first = int64(work.path[count - 1])
        relax(graph.landmarks, work, first, scratch.start_s[pending], trip.depart_s, int64(NO_ROAD))


@step
def open_cells(overlay: Overlay, opened: BoolArray, roads: Int32Array, state: bool) -> None:
    for road in roads:
        cell = overlay.leaf[road]
        while cell != NO_CELL:
            opened[cell] = state
            cell = overlay.parent[cell]


@step
def scan_overlay(
    graph: Graph,
    overlay: Overlay,
    cliques: Cliques,
    work: Workspace,
    opened: BoolArray,
    road: int,
    fence: int,
    depart_s: float,
) -> None:
    time_s = work.labels[road]["time_s"]
    for level in range(min(int64(overlay.cut_level[road]), fence - 1), 0, -1):
        crossing = overlay.first_crossing[road] + level - 1
        cell = int64(overlay.crossing_cell[crossing])
        if not opened[cell]:
            blend = blend_at(cliques, graph.traffic.clock, cell, time_s)
            if blend.usable:
                _scan_clique(graph.landmarks, overlay, cliques, work, blend, road, level, depart_s)
                return
    scan_road(graph, work, road, depart_s)


@step
def _scan_clique(
    landmarks: Landmarks,
    overlay: Overlay,
    cliques: Cliques,
    work: Workspace,
    blend: Blend,
    road: int,
    level: int,
    depart_s: float,
) -> None:
    """Few arcs beat what other entries have offered, so sixteen at a time are tested before any label is read."""
    crossing = overlay.first_crossing[road] + level - 1
    cell = overlay.crossing_cell[crossing]
    first_exit = int64(overlay.first_exit[cell])
    exits = overlay.first_exit[cell + 1] - first_exit
    if work.cell_round[cell] != work.status[0]["round"]:
        work.cell_round[cell] = work.status[0]["round"]
        for column in range(exits):
            work.offered_s[uint64(first_exit + column)] = np.inf
    row = 1 + int64(overlay.crossing_row[crossing]) * exits
    weights = cliques.live.weights if blend.is_live else cliques.typical.weights
    time_s = work.labels[road]["time_s"]
    now_s = weights[blend.block] * 1e-3 * (1 - blend.share)
    next_s = weights[blend.next_block] * 1e-3 * blend.share
    never, unreachable = splat(np.inf), splat(UNREACHABLE)
    for first in range(0, exits, LANES):
        arc, next_arc = blend.block + row + first, blend.next_block + row + first
        better = (1 << min(exits - first, LANES)) - 1
        if max(arc, next_arc) + LANES <= len(weights):
            nows, laters = load_words(weights, arc), load_words(weights, next_arc)
            offers_s = splat(time_s - depart_s) + splat(now_s) * nows + splat(next_s) * laters
            offers_s = where_below(nows, unreachable, where_below(laters, unreachable, offers_s, never), never)
            offers_s = where_below(load(_LANE_NUMBERS, 0), splat(exits - first), offers_s, never)
            known_s = load(work.offered_s, first_exit + first)
            store(work.offered_s, first_exit + first, minimum(offers_s, known_s))
            better = bits_below(offers_s, known_s)
        while better:
            lane = lowest_bit(better)
            better &= better - 1
            now, later = weights[uint64(arc + lane)], weights[uint64(next_arc + lane)]
            if max(now, later) != UNREACHABLE:
                exit_road = int64(np.uint32(overlay.exit_road[uint64(first_exit + first + lane)]))
                if relax(landmarks, work, exit_road, time_s + (now_s * now + next_s * later), depart_s, road):
                    work.labels[exit_road]["level"] = level
