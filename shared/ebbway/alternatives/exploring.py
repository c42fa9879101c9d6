"""The forward search of a corridor, which notes every arc that the landmarks cannot rule out.

The first vertices are SOURCE, TARGET, one for each anchor of the destination and one for each of the origin. The roads
follow in the order in which they are scanned.
"""

from typing import NamedTuple

import numpy as np

from ebbway.alternatives.arcs import Layers, fan_out, fan_turns
from ebbway.kernel import BoolArray, Float64Array, Int32Array, int64, kernel, step
from ebbway.network.anchors import Anchors
from ebbway.search.ends import NO_ROAD, Trip, begin_trip, ends_on, relax, stretch_end_s
from ebbway.search.landmarks import ahead_s
from ebbway.search.workspace import Workspace, dequeue, has_key_below, is_labelled

SOURCE, TARGET, FIRST_END = 0, 1, 2
_USUAL_ARCS = 1 << 17
_TIE_BREAK_S = 1e-6  # in a grid of equal blocks the trees must break ties the same way, or they share nothing


class Arcs(NamedTuple):
    tail: Int32Array  # ascending
    head: Int32Array
    level: Int32Array
    cost_s: Float64Array

    def picked(self, which: slice | Int32Array) -> "Arcs":
        return Arcs(self.tail[which], self.head[which], self.level[which], self.cost_s[which])


class _Vertices(NamedTuple):
    road: Int32Array
    reached_s: Float64Array  # after the departure


def explored(
    layers: Layers, trip: Trip, work: Workspace, reach: tuple[float, int], among: BoolArray
) -> tuple[Arcs, Int32Array, Float64Array]:
    """Return the arcs, each vertex's road, and the time to it. `reach` is the longest duration and the top level."""
    room = _USUAL_ARCS + 2 * (len(trip.origin.road) + len(trip.destination.road))
    while True:
        tail, head, level = np.empty((3, room), np.int32)
        arcs = Arcs(tail, head, level, np.empty(room))
        vertices = _Vertices(np.empty(room, np.int32), np.empty(room))
        vertex_count, arc_count = _explore(layers, trip, work, reach, among, vertices, arcs)
        if vertex_count >= 0:
            return arcs.picked(slice(arc_count)), vertices.road[:vertex_count], vertices.reached_s[:vertex_count]
        room *= 8


@kernel
def _explore(
    layers: Layers,
    trip: Trip,
    work: Workspace,
    reach: tuple[float, int],
    among: BoolArray,
    vertices: _Vertices,
    arcs: Arcs,
) -> tuple[int, int]:
    """Return the numbers of vertices and arcs; -1 if there is too little room.

    Until the end a head is a road, or the complement of a vertex. `work.path` maps each scanned road to its vertex.
    """
    graph, fan, (origin, destination, depart_s), (limit_s, top_level) = layers.graph, layers.fan, trip, reach
    # Without an origin this only marks the goal: every label must come from an arc that is noted.
    begin_trip(graph, Trip(Anchors(origin.road[:0], origin.position[:0]), destination, depart_s), work)
    first_start = FIRST_END + len(destination.road)
    first_road, count = first_start + len(origin.road), int64(0)
    for vertex in range(first_road):
        starts = vertex >= first_start
        vertices.road[vertex] = origin.road[vertex - first_start] if starts else NO_ROAD
        vertices.reached_s[vertex] = 0.0 if starts or vertex == SOURCE else np.inf
        if starts and graph.original[vertices.road[vertex]] == vertices.road[vertex]:
            count = add_arc(arcs, count, SOURCE, ~vertex, 0, 0.0)
    for vertex in range(FIRST_END, first_start):
        count = add_arc(arcs, count, vertex, ~TARGET, 0, 0.0)

    vertex = first_start
    while vertex < first_road or has_key_below(work, limit_s):
        if vertex < first_road:
            road, time_s, start = int64(vertices.road[vertex]), depart_s, origin.position[vertex - first_start]
            end = graph.shapes.first_point[road + 1] - 1.0
            usable = graph.original[road] == road and start < end
            left_s = stretch_end_s(graph, road, start, end, time_s) if usable else np.inf
            fanned, level = fan_turns(graph, fan, road, left_s), int64(0)
            may_end = graph.original[road] == road
        else:
            road = dequeue(work)
            if first_road <= work.path[road] < vertex and vertices.road[work.path[road]] == road:
                continue  # rounding in a clique has bettered its label by a hair
            time_s, start = work.labels[road]["time_s"], graph.shapes.first_point[road] + 0.0
            work.path[road], vertices.road[vertex], vertices.reached_s[vertex] = vertex, road, time_s - depart_s
            fanned, level = fan_out(layers, road, time_s, top_level)
            may_end = work.labels[road]["goal"] != 0
        if max(count, vertex) + fanned + first_start >= len(arcs.tail):
            return -1, -1
        for anchor in range(len(destination.road) if may_end else 0):
            end = destination.position[anchor]
            if destination.road[anchor] == road and end >= start and ends_on(graph.shapes, destination, anchor):
                arrive_s, last = stretch_end_s(graph, road, start, end, time_s), FIRST_END + anchor
                count = add_arc(arcs, count, vertex, ~last, 0, arrive_s - time_s)
                vertices.reached_s[last] = min(vertices.reached_s[last], arrive_s - depart_s)
                vertices.reached_s[TARGET] = min(vertices.reached_s[TARGET], arrive_s - depart_s)
        for index in range(fanned):
            onto = int64(fan.onto[index])
            if len(among) and not among[onto]:
                continue
            entered_s = fan.entered_s[index] + _TIE_BREAK_S * (onto * 2654435761 >> 12 & 255)
            known = is_labelled(work, onto)
            bound_s = np.float64(work.labels[onto]["ahead_s"]) if known else ahead_s(graph.landmarks, work, onto)
            if entered_s - depart_s + bound_s < limit_s:
                relax(graph.landmarks, work, onto, entered_s, depart_s, road)
                count = add_arc(arcs, count, vertex, onto, level, entered_s - time_s)
        vertex += 1

    kept = int64(0)
    for arc in range(count):
        onto = int64(arcs.head[arc])
        head = ~onto if onto < 0 else int64(work.path[onto])
        if onto < 0 or (first_road <= head < vertex and vertices.road[head] == onto):
            kept = add_arc(arcs, kept, arcs.tail[arc], head, arcs.level[arc], arcs.cost_s[arc])
    return vertex, kept


@step
def add_arc(arcs: Arcs, count: int, tail: int, head: int, level: int, cost_s: float) -> int:
    arcs.tail[count], arcs.head[count], arcs.level[count], arcs.cost_s[count] = tail, head, level, cost_s
    return count + 1
