"""What a driver sees at each junction of a path: the ways that meet there, and which of them may be taken."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ebbway.kernel import Int32Array
from ebbway.network.geodesy import bearing_deg
from ebbway.network.ragged import firsts, items_of_rows, rows_of_items
from ebbway.network.roads import Network, Shapes

_SIGHT_M = 15.0  # the last metres of a road are often drawn askew
_MOST_POINTS_IN_SIGHT = 6


class Intersection(NamedTuple):
    """The lists have an item for each arm, clockwise from north."""

    location: tuple[float, float]
    bearings: list[int]  # away from the junction
    entry: list[bool]  # whether the driver may turn into it
    roads: list[int]  # one that leaves on it, or else one that arrives
    came_in: int | None  # index of an arm; None at the start of a leg
    went_out: int | None  # None at its end


def intersections_along(network: Network, roads: Int32Array) -> list[Intersection]:
    """Return one for each change from a road to the next."""
    shapes, uses, original = network.shapes, network.uses, network.roads.original
    before, after = roads[:-1], roads[1:]
    node = shapes.point_node[shapes.first_point[after]]
    first, use = items_of_rows(uses.first_use, node)
    junction, road, point = rows_of_items(first), uses.road[use], uses.point[use]
    kept = original[road] == road
    junction, road, point = junction[kept].astype(np.int64), road[kept], point[kept]
    leaves = point + 1 < shapes.first_point[road + 1]
    away = np.where(leaves, 1, -1)

    first, turn = items_of_rows(network.turns.first_turn, before)
    allowed = rows_of_items(first).astype(np.int64) * network.road_count + original[network.turns.onto[turn]]
    entry = leaves & np.isin(junction * network.road_count + road, allowed)

    neighbour = shapes.point_node[point + away]
    order = np.lexsort((~entry, ~leaves, neighbour, junction))  # of the roads on one arm, one that can be taken first
    arm = order[(np.diff(junction[order], prepend=-1) != 0) | (np.diff(neighbour[order], prepend=-1) != 0)]
    bearing = _bearings(shapes, road[arm], point[arm], away[arm])
    clockwise = np.lexsort((bearing, junction[arm]))
    arm, bearing = arm[clockwise], bearing[clockwise]
    junction, neighbour = junction[arm], neighbour[arm]
    first = firsts(np.bincount(junction, minlength=len(after)))
    is_back = neighbour == shapes.point_node[shapes.first_point[before + 1] - 2][junction]
    is_ahead = neighbour == shapes.point_node[shapes.first_point[after] + 1][junction]

    bearings, entries, arm_roads = bearing.tolist(), (entry[arm] | is_ahead).tolist(), road[arm].tolist()
    came_in, went_out = (np.flatnonzero(each) - first[:-1] for each in (is_back, is_ahead))
    columns = (shapes.node_lon[node], shapes.node_lat[node], first[:-1], first[1:], came_in, went_out)
    return [
        Intersection((lon, lat), bearings[start:stop], entries[start:stop], arm_roads[start:stop], back, ahead)
        for lon, lat, start, stop, back, ahead in zip(*(column.tolist() for column in columns), strict=True)
    ]


def _bearings(shapes: Shapes, road: NDArray[Any], point: NDArray[Any], away: NDArray[Any]) -> NDArray[Any]:
    far, end = point + away, np.where(away > 0, shapes.first_point[road + 1] - 1, shapes.first_point[road])
    for _ in range(_MOST_POINTS_IN_SIGHT):
        far += away * ((far != end) & (np.abs(shapes.point_offset_m[far] - shapes.point_offset_m[point]) < _SIGHT_M))
    return whole_bearings(shapes, point, far)


def whole_bearings(shapes: Shapes, from_points: Any, to_points: Any) -> Any:
    """In whole degrees, from 0 to 359."""
    a, b = shapes.point_node[from_points], shapes.point_node[to_points]
    degrees = bearing_deg(shapes.node_lon[a], shapes.node_lat[a], shapes.node_lon[b], shapes.node_lat[b])
    return np.rint(degrees).astype(np.int64) % 360
