"""Which way a vehicle may leave a place, and which way it may have come."""

import numpy as np

from ebbway.errors import InvalidInput
from ebbway.kernel import BoolArray
from ebbway.network.anchors import Anchors
from ebbway.network.geodesy import bearing_deg
from ebbway.network.roads import RESTRICTED, Network, Shapes
from ebbway.search.path import Path

_AHEAD_DEG = 45.0


def onward_anchors(network: Network, arrived: Path, place: Anchors, turn_round: bool = True) -> Anchors:
    """Drop the roads that a turn restriction forbids after this arrival.

    A vehicle may turn round at a stop. Without `turn_round` it does so only where nothing else leads on.
    """
    roads, turns, shapes = network.roads, network.turns, network.shapes
    last = arrived.roads[-1]
    if len(arrived.roads) == 1 and arrived.start == arrived.end:
        return place
    leaves = place.position < shapes.first_point[place.road + 1] - 1
    next_node = shapes.point_node[place.position.astype(np.int64) + leaves]
    leads_back = leaves & (next_node == shapes.point_node[int(np.ceil(arrived.end)) - 1])
    kept = np.ones(len(place.road), bool)
    if arrived.end == shapes.first_point[last + 1] - 1:
        last = roads.original[last] if roads.flags[last] & RESTRICTED else last
        allowed = roads.original[turns.onto[turns.first_turn[last] : turns.first_turn[last + 1]]]
        kept = np.isin(place.road, allowed) | leads_back | (place.position > shapes.first_point[place.road])
    if not turn_round and (kept & leaves & ~leads_back).any():
        kept &= ~leads_back
    return _only(place, kept)


def inward_anchors(network: Network, left: Path, place: Anchors, turn_round: bool = True) -> Anchors:
    """Keep the roads on which a vehicle may have come, if it goes on along this path."""
    if len(left.roads) == 1 and left.start == left.end:
        return place
    kept = np.zeros(len(place.road), bool)
    for anchor, (road, position) in enumerate(zip(place.road.tolist(), place.position.tolist(), strict=True)):
        arrived = Path(place.road[anchor : anchor + 1], float(network.shapes.first_point[road]), position)
        kept[anchor] = left.roads[0] in onward_anchors(network, arrived, place, turn_round).road
    return _only(place, kept)


def facing(shapes: Shapes, place: Anchors, heading: float) -> Anchors:
    """Keep the roads that run within 45 degrees of a heading, or else the nearest to it, to leave and to arrive."""
    leaves = place.position < shapes.first_point[place.road + 1] - 1
    point = place.position.astype(np.int64) - ~leaves
    start, end = shapes.point_node[point], shapes.point_node[point + 1]
    bearings = bearing_deg(shapes.node_lon[start], shapes.node_lat[start], shapes.node_lon[end], shapes.node_lat[end])
    if np.isnan(bearings).any():
        raise InvalidInput("a heading needs a region with coordinates")
    off_deg = np.abs((bearings - heading + 180) % 360 - 180)
    kept = np.zeros(len(place.road), bool)
    for side in (leaves, place.position > shapes.first_point[place.road]):
        kept |= side & (off_deg <= max(_AHEAD_DEG, off_deg[side].min(initial=180.0)))
    return _only(place, kept)


def _only(place: Anchors, kept: BoolArray) -> Anchors:
    return Anchors(place.road[kept], place.position[kept])
