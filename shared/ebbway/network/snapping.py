"""Which roads lie near a point.

The globe is cut into tiles, and those that a road crosses are listed in order, row by row. Only connected original
roads are listed, so nothing snaps to a scrap of road that leads nowhere.
"""

from typing import NamedTuple

import numpy as np

from ebbway.kernel import Float64Array, Int32Array, Int64Array, frozen, rare_step, step
from ebbway.network.geodesy import METRES_PER_DEGREE, degrees_east
from ebbway.network.ragged import firsts, rows_of_items, spans
from ebbway.network.roads import CONNECTED, Network, Shapes

TILE_DEGREES = 0.002
TILES_PER_ROW = 180_000


class RoadGrid(NamedTuple):
    tile: Int64Array  # row * TILES_PER_ROW + column, ascending
    first_segment: Int64Array
    road: Int32Array
    point: Int32Array  # where the segment starts


class Nearby(NamedTuple):
    """Room for the nearest point of each of some roads."""

    road: Int32Array
    point: Int32Array  # the start of the nearest segment
    fraction: Float64Array  # of that segment
    offset_m: Float64Array  # from the road's start
    distance_m: Float64Array


def room_for_nearby(capacity: int) -> Nearby:
    return Nearby(np.empty(capacity, np.int32), np.empty(capacity, np.int32), *np.empty((3, capacity)))


def build_grid(network: Network) -> RoadGrid:
    roads, shapes = network.roads, network.shapes
    road = rows_of_items(shapes.first_point)
    lon, lat = shapes.node_lon[shapes.point_node], shapes.node_lat[shapes.point_node]
    listed = (roads.flags & CONNECTED != 0) & (roads.original == np.arange(network.road_count))
    point = np.flatnonzero((road[:-1] == road[1:]) & listed[road[:-1]] & np.isfinite(lon[:-1] + lon[1:]))
    x, y = (lon[point] + 180) / TILE_DEGREES, (lat[point] + 90) / TILE_DEGREES
    east, north = degrees_east(lon[point], lon[point + 1]) / TILE_DEGREES, (lat[point + 1] - lat[point]) / TILE_DEGREES

    # A piece no longer than a tile touches only the tiles at the corners of its bounding box.
    pieces = np.maximum(np.abs(east), np.abs(north)).astype(np.int64) + 1
    first, piece = spans(np.zeros_like(pieces), pieces)
    of = rows_of_items(first)
    ends = (piece / pieces[of], (piece + 1) / pieces[of])
    columns = [np.floor(x[of] + end * east[of]).astype(np.int64) % TILES_PER_ROW for end in ends]
    rows = [np.floor(y[of] + end * north[of]).astype(np.int64) for end in ends]
    tile = np.stack([row * TILES_PER_ROW + column for row in rows for column in columns], axis=1).ravel()
    order = np.argsort(tile, kind="stable")
    tile, point = tile[order], point[of[order // 4]]
    new = np.ones(len(tile), bool)
    new[1:] = (tile[1:] != tile[:-1]) | (point[1:] != point[:-1])
    tiles, counts = np.unique(tile[new], return_counts=True)
    return RoadGrid(frozen(tiles), frozen(firsts(counts)), frozen(road[point[new]]), frozen(point[new], np.int32))


@rare_step
def roads_near(grid: RoadGrid, shapes: Shapes, lon: float, lat: float, radius_m: float, found: Nearby) -> int:
    """Fill `found`, in no order, with the nearest roads within the radius that fit in it; return how many."""
    east_m = METRES_PER_DEGREE * max(np.cos(np.radians(lat)), 1e-6)
    width, height = min(radius_m / east_m, 179.0), radius_m / METRES_PER_DEGREE
    west = int(np.floor((lon + 180 - width) / TILE_DEGREES))
    east = int(np.floor((lon + 180 + width) / TILE_DEGREES))
    count = 0
    for row in range(int((lat + 90 - height) / TILE_DEGREES), int((lat + 90 + height) / TILE_DEGREES) + 1):
        column = west
        while column <= east:  # twice at the antimeridian
            run = min(east - column + 1, TILES_PER_ROW - column % TILES_PER_ROW)
            tile = row * TILES_PER_ROW + column % TILES_PER_ROW
            column += run
            start, stop = _tiles_before(grid.tile, tile), _tiles_before(grid.tile, tile + run)
            for item in range(grid.first_segment[start], grid.first_segment[stop]):
                point = grid.point[item]
                fraction, distance = _nearest_on_segment(shapes, point, lon, lat, east_m)
                if distance > radius_m:
                    continue
                slot = _slot_for(found, count, grid.road[item])
                if slot == count or distance < found.distance_m[slot]:
                    count = max(count, slot + 1)
                    from_m, to_m = shapes.point_offset_m[point], shapes.point_offset_m[point + 1]
                    found.road[slot], found.point[slot], found.fraction[slot] = grid.road[item], point, fraction
                    found.offset_m[slot], found.distance_m[slot] = from_m + fraction * (to_m - from_m), distance
    return count


@step
def _tiles_before(tiles: Int64Array, tile: int) -> int:
    low, high = 0, len(tiles)
    while low < high:
        middle = (low + high) >> 1
        if tiles[middle] < tile:
            low = middle + 1
        else:
            high = middle
    return low


@step
def _nearest_on_segment(shapes: Shapes, point: int, lon: float, lat: float, east_m: float) -> tuple[float, float]:
    a, b = shapes.point_node[point], shapes.point_node[point + 1]
    x, y = degrees_east(shapes.node_lon[a], lon) * east_m, (lat - shapes.node_lat[a]) * METRES_PER_DEGREE
    dx = degrees_east(shapes.node_lon[a], shapes.node_lon[b]) * east_m
    dy = (shapes.node_lat[b] - shapes.node_lat[a]) * METRES_PER_DEGREE
    fraction = min(max((x * dx + y * dy) / max(dx * dx + dy * dy, 1e-12), 0.0), 1.0)
    x, y = x - fraction * dx, y - fraction * dy
    return fraction, np.sqrt(x * x + y * y)


@step
def _slot_for(found: Nearby, count: int, road: int) -> int:
    """The road's own slot, or else a free one, or else that of the farthest road."""
    farthest = 0
    for slot in range(count):
        if found.road[slot] == road:
            return slot
        if found.distance_m[slot] > found.distance_m[farthest]:
            farthest = slot
    return count if count < len(found.road) else farthest
