"""Tiles of 512 pixels, which the page draws itself. Shapes never change; traffic is two bytes a line, asked for apart.

A tile's shapes, little-endian: the counts of lines and of points (uint32), each line's number of points (uint32), the
points (float32 x, y in pixels), each line's kind (uint8), and the street names as JSON.
"""

from functools import lru_cache

import numpy as np

from ebbway.kernel import Int64Array
from ebbway.network.ragged import items_of_rows, rows_of_items
from ebbway.network.roads import Network, RoadClass
from ebbway.routing.congestion import flow_shares
from ebbway.routing.metric import Metric
from ebbway_services.gateway.map.labels import street_labels
from ebbway_services.gateway.map.lines import NO_ROAD, is_ramp, lines_of
from ebbway_services.gateway.replies import json_bytes

TILE_PIXELS = 512
MOST_ZOOM = 19
ONE_WAY, RAMP = 16, 32  # bits of a line's kind, above its RoadClass

_MARGIN = 16 / TILE_PIXELS  # for the width of a line that runs just outside
_MOST_LINES = 40_000  # in the densest tile of a zoom, which settles how small a class of road all its tiles show
_SERVICE_ROADS_FROM_ZOOM = 13
_LABELS_FROM_ZOOM = 13
_LEVELS_BELOW = (0.75, 0.5, 0.25, 1e-9)  # of the free-flow speed: slow, heavy, jammed, closed


class Tiles:
    def __init__(self, network: Network) -> None:
        self._network, self.lines = network, lines_of(network)
        self._line_count = lru_cache(MOST_ZOOM + 1)(self._count_lines)
        self._lines_in = lru_cache(256)(self._find_lines)

    def shapes(self, zoom: int, column: int, row: int) -> bytes:
        network, chosen, scale = self._network, self._lines_in(zoom, column, row), TILE_PIXELS << zoom
        roads = self.lines.road[chosen]
        first, point = items_of_rows(network.shapes.first_point, roads)
        node = network.shapes.point_node[point]
        x = self.lines.node_x[node] * scale - column * TILE_PIXELS
        y = self.lines.node_y[node] * scale - row * TILE_PIXELS
        kept = np.ones(len(x), bool)
        kept[1:] = (np.diff(x // 2) != 0) | (np.diff(y // 2) != 0)
        kept[first[:-1]] = kept[first[1:] - 1] = True
        line = rows_of_items(first)[kept]
        points = np.rint(8 * np.column_stack([x[kept], y[kept]])) / 8
        ramp = is_ramp(network, roads)
        kinds = self.lines.rank[chosen] + ONE_WAY * (self.lines.back[chosen] == NO_ROAD) + RAMP * ramp
        labels = street_labels(network, roads, ramp, line, points, TILE_PIXELS) if zoom >= _LABELS_FROM_ZOOM else []
        counts = np.r_[len(roads), len(points), np.bincount(line, minlength=len(roads))]
        parts = (counts.astype("<u4"), points.astype("<f4"), kinds.astype("u1"))
        return b"".join(part.tobytes() for part in parts) + json_bytes(labels)

    def traffic(self, zoom: int, column: int, row: int, metric: Metric, time_s: float) -> bytes:
        """For each line, the level along it and then against it: from 0 (free) to 4 (closed)."""
        chosen = self._lines_in(zoom, column, row)
        roads = np.column_stack([self.lines.road[chosen], self.lines.back[chosen]]).ravel()
        levels = np.zeros(len(roads), np.uint8)
        shares = flow_shares(metric, roads[roads != NO_ROAD], time_s)
        levels[roads != NO_ROAD] = sum(shares < bound for bound in _LEVELS_BELOW)
        return levels.tobytes()

    def _find_lines(self, zoom: int, column: int, row: int) -> Int64Array:
        left, top, right, bottom = self.lines.box[:, : self._line_count(zoom)]
        size = 1 / (1 << zoom)
        across = (right >= (column - _MARGIN) * size) & (left <= (column + 1 + _MARGIN) * size)
        found = np.flatnonzero(across & (bottom >= (row - _MARGIN) * size) & (top <= (row + 1 + _MARGIN) * size))
        if len(found) > 2 * _MOST_LINES:  # a map of one class of roads: keep the longest
            extent = (right[found] - left[found]) + (bottom[found] - top[found])
            found = np.sort(found[np.argsort(-extent)[: 2 * _MOST_LINES]])
        return found

    def _count_lines(self, zoom: int) -> int:
        """How many of the lines, the largest first, this zoom shows."""
        ranks = range(len(RoadClass) if zoom >= _SERVICE_ROADS_FROM_ZOOM else RoadClass.SERVICE)
        counts = [count for count in np.searchsorted(self.lines.rank, ranks, "right").tolist() if count]
        column, row = (self.lines.box[:2] * (1 << zoom)).astype(np.int64)
        tile = row << MOST_ZOOM | column
        for count in reversed(counts[1:]):
            if np.unique(tile[:count], return_counts=True)[1].max() <= _MOST_LINES:
                return count
        return counts[0] if counts else len(tile)
