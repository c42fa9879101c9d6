"""Scoring any engine's set of routes from their nodes alone: on their union, at fixed times and without turn costs.

It shares no code with the measures that Ebbway reports, and the tests check those against it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ebbway.network.ragged import rows_of_items
from ebbway.routing.region import Region


class Score(NamedTuple):
    total_distance: float
    average_distance: float
    decision_edges: int


class Segments:
    """The time from each node to the next: at free flow, or in the typical traffic of one moment."""

    def __init__(self, region: Region, time_s: float | None = None) -> None:
        roads, shapes = region.network.roads, region.network.shapes
        road_s = roads.free_flow_s if time_s is None else region.typical_delays_s(roads.original, np.array([time_s]))
        road = rows_of_items(shapes.first_point)
        point = np.flatnonzero(road[1:] == road[:-1])
        seconds = np.diff(shapes.point_offset_m)[point] * (np.ravel(road_s) / roads.length_m)[road[point]]
        self._ids, count = shapes.node_id, len(shapes.node_id)
        pairs = shapes.point_node[point].astype(np.int64) * count + shapes.point_node[point + 1]
        order = np.lexsort((seconds, pairs))
        self._pairs, quickest = np.unique(pairs[order], return_index=True)
        self._seconds = seconds[order][quickest].astype(float)
        self._graph = csr_array((self._seconds, np.divmod(self._pairs, count)), (count, count))

    def least_s(self, origin: int, destination: int) -> float:
        start, end = self._ids.searchsorted([origin, destination])
        return float(dijkstra(self._graph, indices=start)[end])

    def score(self, routes: Sequence[Sequence[int]], least_s: float) -> Score | None:
        """All routes must have the same two ends. None if they have not, or if one leaves the roads of the region."""
        if len({(nodes[0], nodes[-1]) for nodes in routes}) != 1 or min(map(len, routes)) < 2:
            return None
        paths, count = [self._ids.searchsorted(nodes) for nodes in routes], len(self._ids)
        pairs = np.unique(np.concatenate([path[:-1] * count + path[1:] for path in paths]))
        found = self._pairs.searchsorted(pairs)
        known = (self._ids.take(np.concatenate(paths), mode="clip") == np.concatenate(routes)).all()
        if not known or (self._pairs.take(found, mode="clip") != pairs).any():
            return None
        nodes, ends = np.unique(np.divmod(pairs, count), return_inverse=True)
        (tail, head), seconds = ends.reshape(2, -1), self._seconds[found]
        union = csr_array((seconds, (tail, head)), (len(nodes), len(nodes)))
        origin, destination = nodes.searchsorted(paths[0][[0, -1]])
        through_s = dijkstra(union, indices=origin)[tail] + seconds + dijkstra(union.T, indices=destination)[head]
        total = float((seconds / through_s).sum())
        return Score(total, float(seconds.sum() / (least_s * total)), len(pairs) - len(nodes) + 1)
