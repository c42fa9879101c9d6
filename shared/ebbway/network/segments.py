"""Finding nodes and segments by the ids of the map's source."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ebbway.kernel import Int32Array, Int64Array
from ebbway.network.ragged import items_of_rows, rows_of_items
from ebbway.network.roads import Network

UNKNOWN = -1


def nodes_with_ids(network: Network, ids: NDArray[Any]) -> Int64Array:
    """Return each id's node, or UNKNOWN."""
    known = network.shapes.node_id
    node = np.minimum(np.searchsorted(known, ids), len(known) - 1)
    return np.where(known[node] == ids, node, UNKNOWN)


def segments_between(
    network: Network, from_ids: NDArray[Any], to_ids: NDArray[Any]
) -> tuple[Int64Array, Int32Array, Int32Array]:
    """Find the segments of original roads that lead from one node straight to the next.

    Returns, per segment found: the row of the input, the road, and the segment's number within the road. A row appears
    once for each of several parallel roads, and not at all if its nodes are unknown or not adjacent that way round.
    """
    shapes, uses = network.shapes, network.uses
    node = nodes_with_ids(network, from_ids)
    rows = np.flatnonzero(node != UNKNOWN)
    first, use = items_of_rows(uses.first_use, node[rows])
    row, road, point = rows[rows_of_items(first)], uses.road[use], uses.point[use]
    leads_on = (point + 1 < shapes.first_point[road + 1]) & (network.roads.original[road] == road)
    row, road, point = row[leads_on], road[leads_on], point[leads_on]
    found = shapes.node_id[shapes.point_node[point + 1]] == to_ids[row]
    return row[found], road[found], (point - shapes.first_point[road])[found]


def segment_lengths_m(network: Network, roads: NDArray[Any], segments: NDArray[Any]) -> NDArray[Any]:
    point = network.shapes.first_point[roads] + segments
    return network.shapes.point_offset_m[point + 1] - network.shapes.point_offset_m[point]


def first_pairs(network: Network, roads: NDArray[Any]) -> tuple[Int64Array, Int64Array]:
    """Return the ids of each road's first two nodes, which name it in any build of the map."""
    shapes, point = network.shapes, network.shapes.first_point[roads]
    return shapes.node_id[shapes.point_node[point]], shapes.node_id[shapes.point_node[point + 1]]
