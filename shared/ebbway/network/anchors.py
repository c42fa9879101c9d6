"""Where a place lies on the network.

A position on a road is the number of a point plus the fraction of the segment that follows it. A place has an anchor
on every road that passes through it: both directions, all copies, and at a junction all roads in and out.
"""

from typing import NamedTuple

import numpy as np

from ebbway.errors import InvalidInput, NoRoadNearby
from ebbway.inputs.places import Node, Place
from ebbway.kernel import Float64Array, Int32Array, kernel, step
from ebbway.network.geodesy import degrees_east
from ebbway.network.roads import Network, NodeUses, Shapes
from ebbway.network.snapping import Nearby, RoadGrid, roads_near, room_for_nearby

SNAP_RADIUS_M = 1000.0
LARGEST_RADIUS_M = 100_000.0
_FIRST_RADIUS_M = 20.0
_ON_NODE_M = 0.02  # OpenStreetMap stores coordinates to about a centimetre
_USUAL_ANCHORS = 16


class Anchors(NamedTuple):
    road: Int32Array
    position: Float64Array


class Snapper:
    """Finds the anchors of places. It has scratch memory, so each thread needs its own."""

    def __init__(self, network: Network, grid: RoadGrid) -> None:
        self._shapes, self._uses, self._grid = network.shapes, network.uses, grid
        self._nearest = room_for_nearby(1)

    def anchors(self, place: Place, radius_m: float = SNAP_RADIUS_M) -> Anchors:
        if isinstance(place, Node):
            return self._at_node(place.id)
        if not 0 < radius_m <= LARGEST_RADIUS_M:
            raise InvalidInput(f"a place can snap within up to {LARGEST_RADIUS_M:,.0f} m, not {radius_m} m")
        found = self._near(place[0], place[1], radius_m)
        if not len(found.road):
            raise self._too_far(place[0], place[1], radius_m)
        return found

    def _at_node(self, node_id: int) -> Anchors:
        ids, uses = self._shapes.node_id, self._uses
        node = int(ids.searchsorted(node_id)) if ids[0] <= node_id <= ids[-1] else 0
        start, stop = uses.first_use[node : node + 2]
        if ids[node] != node_id or start == stop:
            raise InvalidInput(f"node {node_id} is not on any road of this region")
        return Anchors(uses.road[start:stop].copy(), uses.point[start:stop].astype(np.float64))

    def _near(self, lon: float, lat: float, radius_m: float, capacity: int = _USUAL_ANCHORS) -> Anchors:
        found = Anchors(np.empty(capacity, np.int32), np.empty(capacity))
        count = _snap(self._grid, self._shapes, self._uses, (lon, lat, float(radius_m)), self._nearest, found)
        if count > capacity:
            return self._near(lon, lat, radius_m, count)
        return Anchors(found.road[:count], found.position[:count])

    def _too_far(self, lon: float, lat: float, radius_m: float) -> Exception:
        if np.isnan(self._shapes.node_lon).all():
            return InvalidInput("this region has no coordinates: give places as nodes, or build it with --coordinates")
        message = f"no road within {radius_m:g} m of {lon:.6f},{lat:.6f}"
        if abs(lon) <= 90 and len(self._near(lat, lon, radius_m).road):
            message += f"; it looks like lat,lon: swap it to {lat:.6f},{lon:.6f}"
        return NoRoadNearby(message)


@kernel
def _snap(
    grid: RoadGrid, shapes: Shapes, uses: NodeUses, around: tuple[float, float, float], nearest: Nearby, found: Anchors
) -> int:
    """Return the number of anchors, and write those that fit."""
    lon, lat, radius_m = around
    reach_m = min(_FIRST_RADIUS_M, radius_m)
    while roads_near(grid, shapes, lon, lat, reach_m, nearest) == 0:
        if reach_m >= radius_m:
            return 0
        reach_m = min(4 * reach_m, radius_m)
    point, fraction = nearest.point[0], nearest.fraction[0]
    node, other = shapes.point_node[point], shapes.point_node[point + 1]
    if fraction > 0.5:
        node, other, fraction = other, node, 1 - fraction
    on_node = fraction * (shapes.point_offset_m[point + 1] - shapes.point_offset_m[point]) <= _ON_NODE_M
    count = 0
    for use in range(uses.first_use[node], uses.first_use[node + 1]):
        road, point = uses.road[use], uses.point[use]
        for side in range(-1, 2):
            on_road = shapes.first_point[road] <= point + side < shapes.first_point[road + 1]
            if on_node == (side == 0) and on_road and (on_node or shapes.point_node[point + side] == other):
                if count < len(found.road):
                    found.road[count], found.position[count] = road, point + side * fraction
                count += 1
    return count


@step
def offset_at_m(shapes: Shapes, position: float) -> float:
    """How far along its road a position lies."""
    point = int(position)
    offset_m = np.float64(shapes.point_offset_m[point])
    if position > point:
        offset_m += (position - point) * (shapes.point_offset_m[point + 1] - offset_m)
    return offset_m


@step
def lon_lat_at(shapes: Shapes, position: float) -> tuple[float, float]:
    point = int(position)
    node = shapes.point_node[point]
    lon, lat = shapes.node_lon[node], shapes.node_lat[node]
    if position > point:
        following = shapes.point_node[point + 1]
        lon = degrees_east(0.0, lon + (position - point) * degrees_east(lon, shapes.node_lon[following]))
        lat += (position - point) * (shapes.node_lat[following] - lat)
    return lon, lat
