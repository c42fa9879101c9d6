"""Going on from a via place."""

import numpy as np

from ebbway.network.anchors import Anchors
from ebbway.network.roads import RESTRICTED, Network
from ebbway.search.path import Path


def onward_anchors(network: Network, arrived: Path, place: Anchors) -> Anchors:
    """Drop the roads that a turn restriction forbids after this arrival. A vehicle may always turn round at a stop."""
    roads, turns, shapes = network.roads, network.turns, network.shapes
    last = arrived.roads[-1]
    stood_still = len(arrived.roads) == 1 and arrived.start == arrived.end
    if stood_still or arrived.end < shapes.first_point[last + 1] - 1:
        return place
    last = roads.original[last] if roads.flags[last] & RESTRICTED else last
    allowed = roads.original[turns.onto[turns.first_turn[last] : turns.first_turn[last + 1]]]
    second_node = shapes.point_node[shapes.first_point[place.road] + 1]
    kept = np.isin(place.road, allowed) | (second_node == shapes.point_node[int(arrived.end) - 1])
    kept |= place.position > shapes.first_point[place.road]
    return Anchors(place.road[kept], place.position[kept])
