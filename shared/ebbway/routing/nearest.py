"""The roads nearest to a point, for people who want to see where a place lands."""

from typing import NamedTuple

import numpy as np

from ebbway.kernel import kernel
from ebbway.network.anchors import lon_lat_at
from ebbway.network.roads import Shapes
from ebbway.network.snapping import Nearby, RoadGrid, roads_near, room_for_nearby
from ebbway.routing.intersections import whole_bearings
from ebbway.routing.region import Region

_FIRST_RADIUS_M = 20.0
_CANDIDATES = 512  # roads, among which one with the bearing asked for is sought


class Landing(NamedTuple):
    lon: float
    lat: float
    distance_m: float
    road: int
    point: int  # where its segment starts


class Bearing(NamedTuple):
    degrees: float  # clockwise from north
    within: float


def nearest_road(region: Region, lon: float, lat: float, radius_m: float) -> Landing | None:
    """Where a route from this place starts."""
    found = room_for_nearby(1)
    if not _nearest(region.grid, region.network.shapes, (lon, lat, float(radius_m)), found):
        return None
    return _landing(region.network.shapes, found, 0)


def nearest_roads(
    region: Region, lon: float, lat: float, radius_m: float, count: int, bearing: Bearing | None = None
) -> list[Landing]:
    """The nearest point of up to `count` roads, nearest first. The two directions of a street count as one."""
    shapes = region.network.shapes
    found = room_for_nearby(_CANDIDATES if bearing else 2 * count)
    order = np.argsort(found.distance_m[: _nearest(region.grid, shapes, (lon, lat, float(radius_m)), found)])
    if bearing:
        degrees = whole_bearings(shapes, found.point[order], found.point[order] + 1)
        order = order[np.abs((degrees - bearing.degrees + 180) % 360 - 180) <= bearing.within]
    landings: dict[frozenset[int], Landing] = {}
    for slot in order.tolist():
        if len(landings) < count:
            nodes = shapes.point_node[found.point[slot] : found.point[slot] + 2]
            landings.setdefault(frozenset(nodes.tolist()), _landing(shapes, found, slot))
    return list(landings.values())


def _landing(shapes: Shapes, found: Nearby, slot: int) -> Landing:
    point = found.point.item(slot)
    lon, lat = _located(shapes, point + found.fraction.item(slot))
    return Landing(lon, lat, found.distance_m.item(slot), found.road.item(slot), point)


@kernel
def _located(shapes: Shapes, position: float) -> tuple[float, float]:
    return lon_lat_at(shapes, position)


@kernel
def _nearest(grid: RoadGrid, shapes: Shapes, around: tuple[float, float, float], found: Nearby) -> int:
    """Look ever further, until `found` is full."""
    lon, lat, radius_m = around
    reach_m = min(_FIRST_RADIUS_M, radius_m)
    while True:
        count = roads_near(grid, shapes, lon, lat, reach_m, found)
        if count == len(found.road) or reach_m >= radius_m:
            return count
        reach_m = min(4 * reach_m, radius_m)
