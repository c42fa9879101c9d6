"""The corridor of a trip: all that lies on a path within a given duration, as a small graph with fixed costs.

A time-dependent A* search, pruned by landmarks, notes each arc's time as it gets there. The backward tree grows on
those frozen times, and what is on no path within the limit is dropped. A vertex is the entering of a road. On level 0
an arc is a road with one turn off it; on a higher level most arcs cross a cell of the overlay. A way is a path of arcs.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ebbway.alternatives.arcs import Layers, Shortcuts, new_fan, unpacked
from ebbway.alternatives.exploring import FIRST_END, SOURCE, TARGET, Arcs, add_arc, explored
from ebbway.alternatives.trees import NO_ARC, Links, Tree, branch, grown_tree, links
from ebbway.kernel import BoolArray, Float64Array, Int32Array, Int64Array, int64, kernel
from ebbway.network.ragged import firsts, items_of_rows
from ebbway.overlay.query import open_cells
from ebbway.routing.query import Query
from ebbway.search.ends import Trip
from ebbway.search.path import Path
from ebbway.search.workspace import Workspace, new_workspace

_EVERYWHERE = np.zeros(0, bool)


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
        tail, head, level, _ = self.arcs.picked(arcs)
        start_s = self.trip.depart_s + self.forward.cost_s[tail]
        return unpacked(self.layers, self.road_work, Shortcuts(self.road[tail], self.road[head], level, start_s))


def cut_corridor(query: Query, trip: Trip, limit_s: float, level: int = 0, among: BoolArray = _EVERYWHERE) -> Corridor:
    """Keep what is on a path of at most `limit_s`, crossing cells up to `level`, and only by the roads in `among`."""
    metric, work = query.metric, query.scratch.work
    overlay, anchors = metric.region.overlay, len(trip.origin.road) + len(trip.destination.road)
    opened = np.zeros(len(overlay.parent), bool)
    open_cells(overlay, opened, trip.destination.road, True)
    layers = Layers(metric.graph(trip.depart_s, query.limits), overlay, metric.cliques, opened, new_fan(metric.region))
    arcs, road, from_source_s = explored(layers, trip, work, (limit_s, level), among)
    vertex_count = len(road)
    small_work = new_workspace(vertex_count)
    inward = links(arcs.head, arcs.tail, vertex_count)
    backward = grown_tree(inward, arcs.cost_s, from_source_s, small_work, TARGET, limit_s=limit_s)
    useful = backward.cost_s < np.inf
    useful[: FIRST_END + anchors] = True
    number = np.cumsum(useful, dtype=np.int32) - 1
    forward = Tree(np.full(vertex_count, np.inf), np.full(vertex_count, NO_ARC, np.int32), arcs.tail)
    arc_count = _trim(arcs, from_source_s, limit_s, number, forward, backward)
    arcs = arcs.picked(slice(arc_count))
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
            kept = add_arc(arcs, kept, number[tail], number[head], arcs.level[arc], arcs.cost_s[arc])
    return kept
