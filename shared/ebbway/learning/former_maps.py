"""Carrying observations over from the roads of an earlier build of the map, by the ids of their nodes."""

import numpy as np

from ebbway.arrays import Arrays
from ebbway.forecast.speeds import COUNT, KEY, keys_of, parts_of
from ebbway.kernel import Float64Array, Int64Array
from ebbway.network.ragged import grouped, items_of_rows, rows_of_items
from ebbway.network.roads import Network
from ebbway.network.segments import UNKNOWN, nodes_with_ids, segment_lengths_m, segments_between

LENGTH_TOLERANCE = 0.15


def chains_of(network: Network, roads: range) -> Arrays:
    """Return what is needed to find these roads in another build."""
    shapes = network.shapes
    first, point = items_of_rows(shapes.first_point, np.arange(roads.start, roads.stop))
    return {
        "road": (roads.start + rows_of_items(first)).astype(np.int32),
        "node_id": shapes.node_id[shapes.point_node[point]],
        "offset_m": shapes.point_offset_m[point],
    }


class FormerMap:
    """Which share of each former road lies on which present one."""

    def __init__(self, network: Network, chains: list[Arrays]) -> None:
        road, node_id, offset_m = (np.concatenate([each[name] for each in chains]) for name in chains[0])
        point = np.flatnonzero(road[:-1] == road[1:])
        length_m = (offset_m[point + 1] - offset_m[point]).astype(np.float64)
        row, present, part_m = _present_parts(network, node_id[point], node_id[point + 1], length_m)
        former = road[point[row]].astype(np.int64)
        pairs, pair = np.unique(former << 32 | present, return_inverse=True)
        self._first, _ = grouped(pairs >> 32, int(road.max()) + 1)
        self._present = pairs & 0xFFFFFFFF
        self._share = np.bincount(pair, part_m / np.bincount(road[point], length_m)[former])

    def carried_over(self, totals: Int64Array) -> Int64Array:
        """Return the totals of a RoadSpeeds on the present roads, unsorted. Roads that are gone drop out."""
        interval, road, stood = parts_of(totals[KEY])
        first, part = items_of_rows(self._first, road)
        row = rows_of_items(first)
        sums = np.ceil(totals[COUNT + 1 :, row] * self._share[part]).astype(np.int64)
        return np.vstack([keys_of(interval[row], self._present[part], stood[row]), totals[COUNT, row], sums])


def _present_parts(
    network: Network, from_ids: Int64Array, to_ids: Int64Array, length_m: Float64Array
) -> tuple[Int64Array, Int64Array, Float64Array]:
    """Return rows of former segment, present road and length. A segment may have gained a node in its middle."""
    row, road, _ = segments_between(network, from_ids, to_ids)
    node = nodes_with_ids(network, from_ids)
    lost = np.setdiff1d(np.flatnonzero(node != UNKNOWN), row)

    shapes, uses = network.shapes, network.uses
    first, use = items_of_rows(uses.first_use, node[lost])
    lost, leaving, point = lost[rows_of_items(first)], uses.road[use], uses.point[use]
    leads_on = (point + 1 < shapes.first_point[leaving + 1]) & (network.roads.original[leaving] == leaving)
    lost, leaving, point = lost[leads_on], leaving[leads_on], point[leads_on]
    found, arriving, segment = segments_between(network, shapes.node_id[shapes.point_node[point + 1]], to_ids[lost])
    lost, leaving, point = lost[found], leaving[found], point[found]
    leaving_m = shapes.point_offset_m[point + 1] - shapes.point_offset_m[point]
    arriving_m = segment_lengths_m(network, arriving, segment)
    same = np.abs((leaving_m + arriving_m) / length_m[lost] - 1) < LENGTH_TOLERANCE
    return (
        np.r_[row, lost[same], lost[same]],
        np.r_[road, leaving[same], arriving[same]].astype(np.int64),
        np.r_[length_m[row], leaving_m[same], arriving_m[same]],
    )
