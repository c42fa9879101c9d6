"""The region's streets as lines to draw: each once, with its road in either direction, the largest first."""

from typing import NamedTuple

import numpy as np

from ebbway.kernel import Float64Array, Int32Array, Int64Array, UInt8Array
from ebbway.network.roads import RAMP, Network

NO_ROAD = -1
_MERCATOR_EDGE_DEG = 85.05


class Lines(NamedTuple):
    road: Int32Array
    back: Int32Array  # the road in the other direction, or NO_ROAD
    rank: UInt8Array  # the RoadClass; ascending
    box: Float64Array  # [(left, top, right, bottom), line], in a world that is 1 wide
    node_x: Float64Array
    node_y: Float64Array


def lines_of(network: Network) -> Lines:
    shapes, first = network.shapes, network.shapes.first_point
    x = (shapes.node_lon + 180) / 360
    y = 0.5 - np.arctanh(np.sin(np.radians(shapes.node_lat.clip(-_MERCATOR_EDGE_DEG, _MERCATOR_EDGE_DEG)))) / (
        2 * np.pi
    )
    sides = [
        bound.reduceat(axis[shapes.point_node], first[:-1]) for bound in (np.minimum, np.maximum) for axis in (x, y)
    ]
    box = np.array(sides)
    road = np.flatnonzero(network.roads.original == np.arange(network.road_count))
    back = _reverse_roads(network, road)
    drawn = ((back == NO_ROAD) | (road < back)) & (box[2, road] - box[0, road] < 0.5)  # false without coordinates
    road, back = road[drawn], back[drawn]
    order = np.argsort(network.labels.road_class[road], kind="stable")
    road, back = road[order].astype(np.int32), back[order].astype(np.int32)
    return Lines(road, back, network.labels.road_class[road], np.ascontiguousarray(box[:, road]), x, y)


def is_ramp(network: Network, roads: Int32Array) -> np.ndarray:
    return network.roads.flags[roads] & RAMP != 0


def _reverse_roads(network: Network, roads: Int64Array) -> Int64Array:
    node, first = network.shapes.point_node.astype(np.int64), network.shapes.first_point
    starts = node[first[roads]] << 32 | node[first[roads] + 1]
    ends = node[first[roads + 1] - 1] << 32 | node[first[roads + 1] - 2]
    order = np.argsort(starts)
    found = order[np.minimum(np.searchsorted(starts, ends, sorter=order), len(roads) - 1)]
    return np.where(starts[found] == ends, roads[found], NO_ROAD)
