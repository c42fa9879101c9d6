"""The corridor of a trip: all that lies on a path within a given duration, as a small graph with fixed costs.

A time-dependent A* search, pruned by landmarks, notes each arc's time as it gets there. The backward tree grows on those
frozen times, and what is on no path within the limit is dropped. A *way* is a path of arcs. A vertex is the entering of a road. On level 0 an arc
is a road with one turn off it; on a higher level most arcs cross a cell of the overlay. Before those vertices come
SOURCE, TARGET, one for each anchor of the destination and one for each of the origin.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ebbway.alternatives.arcs import Fan, Layers, Shortcuts, fan_out, fan_turns, unpacked
from ebbway.alternatives.trees import NO_ARC, Links, Tree, branch, grown_tree, links
from ebbway.kernel import BoolArray, Float64Array, Int32Array, Int64Array, int64, kernel, step
from ebbway.network.ragged import firsts, items_of_rows
from ebbway.overlay.query import open_cells
from ebbway.routing.query import Query
from ebbway.search.ends import NO_ROAD, Trip, begin_trip, ends_on, relax, stretch_end_s
from ebbway.search.landmarks import ahead_s
from ebbway.search.path import Path
from ebbway.search.workspace import Workspace, dequeue, has_key_below, is_labelled, new_workspace

SOURCE, TARGET, _FIRST_END = 0, 1, 2
_USUAL_ARCS = 1 << 17
_TIE_BREAK_S = 1e-6  # in a grid of equal blocks the trees must break ties the same way, or they share nothing
_EVERYWHERE = np.zeros(0, bool)


class Arcs(NamedTuple):
    tail: Int32Array  # ascending
    head: Int32Array
    level: Int32Array
    cost_s: Float64Array


class _Vertices(NamedTuple):
    road: Int32Array
    reached_s: Float64Array  # after the departure


@dataclass(eq=False)
class Corridor:
    trip: Trip
    road: Int32Array  # per vertex; NO_ROAD for SOURCE, TARGET and the destination's anchors
    arcs: Arcs
    forward: Tree  # from SOURCE
    backward: Tree  # to TARGET
    layers: Layers
    road_work: Workspace  # the query's, so a corridor is of no use once that has ended
    work: Workspace  # for searches in the corridor

    @cached_property
    def outward(self) -> Links:
        return links(self.arcs.tail, self.arcs.head, len(self.road))

    @cached_property
    def fastest(self) -> Int32Array:
        """The fastest way; empty if there is none within the limit."""
        return branch(self.backward, SOURCE)

    def paths(self, ways: Sequence[Int32Array]) -> list[Path | None]:
        """The roads of each way of arcs from SOURCE to TARGET; None if a cell turns out to have no way through."""
        if not ways:
            return []
        tail, head, level, _ = self.arcs
        arcs = np.concatenate([way[:-2] for way in ways])
        if level[arcs].any():
            distinct, row = np.unique(arcs, return_inverse=True)
            first, roads = self._unpacked(distinct)
            first_road, items = items_of_rows(first, row)
            roads = roads[items]
        else:
            first_road, roads = np.arange(len(arcs) + 1), self.road[head[arcs]]
        stuck = np.diff(first_road) == 0
        positions = [0.0, 0.0, *self.trip.destination.position.tolist(), *self.trip.origin.position.tolist()]
        first_arc = firsts(np.array([len(way) - 2 for way in ways])).tolist()
        return [
            None
            if stuck[start:stop].any()
            else Path(roads[first_road[start] : first_road[stop]], positions[head[way[0]]], positions[tail[way[-1]]])
            for way, start, stop in zip(ways, first_arc[:-1], first_arc[1:], strict=True)
        ]

    def roads_on(self, ways: Sequence[Int32Array]) -> Int32Array:
        """The roads of all these ways, in no order."""
        return self._unpacked(np.unique(np.concatenate([way[:-2] for way in ways])))[1]

    def _unpacked(self, arcs: Int32Array) -> tuple[Int64Array, Int32Array]:
        tail, head, level, _ = (column[arcs] for column in self.arcs)
        start_s = self.trip.depart_s + self.forward.cost_s[tail]
        return unpacked(self.layers, self.road_work, Shortcuts(self.road[tail], self.road[head], level, start_s))


def cut_corridor(query: Query, trip: Trip, limit_s: float, level: int = 0, among: BoolArray = _EVERYWHERE) -> Corridor:
    """Keep what is on a path of at most `limit_s`, crossing cells up to `level`, and only by the roads in `among`."""
    metric, work = query.metric, query.scratch.work
    overlay, anchors = metric.region.overlay, len(trip.origin.road) + len(trip.destination.road)
    # No road has more arcs than there are roads. Memory that is never written costs nothing.
    fan = Fan(np.empty(len(overlay.leaf), np.int32), np.empty(len(overlay.leaf)))
    opened = np.zeros(len(overlay.parent), bool)
    open_cells(overlay, opened, trip.destination.road, True)
    layers = Layers(metric.graph(trip.depart_s, query.limits), overlay, metric.cliques, opened, fan)
    room, vertex_count = _USUAL_ARCS + anchors, -1
    while vertex_count < 0:
        arcs = Arcs(*np.empty((3, room), np.int32), np.empty(room))
        vertices = _Vertices(np.empty(room, np.int32), np.empty(room))
        vertex_count, arc_count = _explore(layers, trip, work, (limit_s, level), among, vertices, arcs)
        room *= 8

    arcs = Arcs(*(column[:arc_count] for column in arcs))
    road, from_source_s = (column[:vertex_count] for column in vertices)
    small_work = new_workspace(vertex_count)
    inward = links(arcs.head, arcs.tail, vertex_count)
    backward = grown_tree(inward, arcs.cost_s, from_source_s, small_work, TARGET, limit_s=limit_s)
    useful = backward.cost_s < np.inf
    useful[: _FIRST_END + anchors] = True
    number = np.cumsum(useful, dtype=np.int32) - 1
    forward = Tree(np.full(vertex_count, np.inf), np.full(vertex_count, NO_ARC, np.int32), arcs.tail)
    arc_count = _trim(arcs, from_source_s, limit_s, number, forward, backward)
    arcs = Arcs(*(column[:arc_count] for column in arcs))
    forward, backward = (Tree(tree.cost_s[useful], tree.arc[useful], tree.toward_root) for tree in (forward, backward))
    return Corridor(trip, road[useful], arcs, forward, backward, layers, work, small_work)


@kernel
def _trim(
    arcs: Arcs, from_source_s: Float64Array, limit_s: float, number: Int32Array, forward: Tree, backward: Tree
) -> int:
    """Keep the arcs of paths within the limit, renumber their ends, and note the forward tree. Return their count."""
    forward.cost_s[SOURCE], kept = 0.0, int64(0)
    for arc in range(len(arcs.tail)):
        tail, head = arcs.tail[arc], arcs.head[arc]
        reached_s = from_source_s[tail] + arcs.cost_s[arc]
        if backward.arc[tail] == arc or (reached_s + backward.cost_s[head] <= limit_s and backward.arc[tail] != NO_ARC):
            if backward.arc[tail] == arc:
                backward.arc[tail] = kept
            if reached_s < forward.cost_s[head]:
                forward.cost_s[head], forward.arc[head] = reached_s, kept
            kept = _add(arcs, kept, number[tail], number[head], arcs.level[arc], arcs.cost_s[arc])
    return kept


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
    begin_trip(graph, trip, work)
    first_start = _FIRST_END + len(destination.road)
    first_road, count = first_start + len(origin.road), int64(0)
    for vertex in range(first_road):
        starts = vertex >= first_start
        vertices.road[vertex] = origin.road[vertex - first_start] if starts else NO_ROAD
        vertices.reached_s[vertex] = 0.0 if starts or vertex == SOURCE else np.inf
        if starts and graph.original[vertices.road[vertex]] == vertices.road[vertex]:
            count = _add(arcs, count, SOURCE, ~vertex, 0, 0.0)
    for vertex in range(_FIRST_END, first_start):
        count = _add(arcs, count, vertex, ~TARGET, 0, 0.0)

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
                arrive_s, last = stretch_end_s(graph, road, start, end, time_s), _FIRST_END + anchor
                count = _add(arcs, count, vertex, ~last, 0, arrive_s - time_s)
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
                count = _add(arcs, count, vertex, onto, level, entered_s - time_s)
        vertex += 1

    kept = int64(0)
    for arc in range(count):
        onto = int64(arcs.head[arc])
        head = ~onto if onto < 0 else int64(work.path[onto])
        if onto < 0 or (first_road <= head < vertex and vertices.road[head] == onto):
            kept = _add(arcs, kept, arcs.tail[arc], head, arcs.level[arc], arcs.cost_s[arc])
    return vertex, kept


@step
def _add(arcs: Arcs, count: int, tail: int, head: int, level: int, cost_s: float) -> int:
    arcs.tail[count], arcs.head[count], arcs.level[count], arcs.cost_s[count] = tail, head, level, cost_s
    return count + 1
