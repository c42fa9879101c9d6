"""Putting a network's junctions and roads in order."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ebbway.kernel import Int64Array, frozen
from ebbway.network.ragged import grouped, items_of_rows, rows_of_items
from ebbway.network.roads import Labels, Network, NodeUses, Roads, Rules, Shapes, Turns, TurnsIn


def renumbered(network: Network, new_junction: NDArray[Any]) -> tuple[Network, Int64Array]:
    """Give junction j the number new_junction[j] and sort the roads by their tails.

    Returns the network, with every array frozen in its declared type, and the old number of each road. The input may
    have its roads in any order, and its `first_out` is not read.
    """
    roads, turns, rules, shapes, labels = network.roads, network.turns, network.rules, network.shapes, network.labels
    first_out, old = grouped(new_junction[roads.tail], len(new_junction))
    new = np.empty(len(old), np.int32)
    new[old] = np.arange(len(old))
    first_turn, turn = items_of_rows(turns.first_turn, old)
    first_point, point = items_of_rows(shapes.first_point, old)
    ordered = Network(
        Roads(
            frozen(first_out, np.int32),
            frozen(new_junction[roads.tail[old]], np.int32),
            frozen(new_junction[roads.head[old]], np.int32),
            frozen(roads.length_m[old], np.float32),
            frozen(roads.free_flow_s[old], np.float32),
            frozen(new[roads.original[old]], np.int32),
            frozen(roads.flags[old], np.uint8),
        ),
        Turns(
            frozen(first_turn, np.int32),
            frozen(new[turns.onto[turn]], np.int32),
            frozen(turns.cost_s[turn], np.float32),
            frozen(turns.ban[turn], np.int16),
        ),
        Rules(
            frozen(rules.ban[old], np.int16),
            frozen(rules.max_height_m[old], np.float32),
            frozen(rules.max_weight_t[old], np.float32),
            frozen(rules.banned, np.bool_),
        ),
        Shapes(
            frozen(first_point, np.int32),
            frozen(shapes.point_node[point], np.int32),
            frozen(shapes.point_offset_m[point], np.float32),
            frozen(shapes.node_id, np.int64),
            frozen(shapes.node_lon, np.float64),
            frozen(shapes.node_lat, np.float64),
        ),
        Labels(
            frozen(labels.road_class[old], np.uint8),
            frozen(labels.name[old], np.int32),
            frozen(labels.ref[old], np.int32),
        ),
        network.texts,
    )
    return _indexed(ordered), old


def _indexed(network: Network) -> Network:
    turns, shapes = network.turns, network.shapes
    first_in, turn = grouped(turns.onto, network.road_count)
    first_use, point = grouped(shapes.point_node, len(shapes.node_id))
    turns_in = (first_in, rows_of_items(turns.first_turn)[turn], turn)
    uses = (first_use, rows_of_items(shapes.first_point)[point], point)
    return replace(
        network,
        turns_in=TurnsIn(*(frozen(array, np.int32) for array in turns_in)),
        uses=NodeUses(*(frozen(array, np.int32) for array in uses)),
    )
