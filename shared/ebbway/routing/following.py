"""From a list of nodes back to roads."""

import operator
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ebbway.delay.traffic import road_delay_s
from ebbway.errors import InvalidInput, NoRoute
from ebbway.kernel import Int32Array, Int64Array, int64, kernel
from ebbway.network.roads import RESTRICTED, Network, NodeUses
from ebbway.network.segments import UNKNOWN, nodes_with_ids, segments_between
from ebbway.search.drive import NO_TURN, turn_between
from ebbway.search.ends import Graph
from ebbway.search.path import Path


class _Followed(NamedTuple):
    last: int  # index of the last node reached
    road_count: int
    start: int  # points
    end: int


def nodes_of(network: Network, ids: Sequence[int] | Int64Array) -> Int64Array:
    """Check that ids are those of nodes on roads, each adjacent to the next."""
    try:
        given = np.array([operator.index(getattr(each, "id", each)) for each in ids], np.int64)
    except (TypeError, OverflowError):
        raise InvalidInput("a path is a list of node ids, which are whole numbers") from None
    if not len(given):
        raise InvalidInput("a path needs at least one node")
    nodes = nodes_with_ids(network, given)
    if (unknown := (nodes == UNKNOWN) | (network.uses.first_use[nodes] == network.uses.first_use[nodes + 1])).any():
        raise InvalidInput(f"node {given[unknown.argmax()]} is not on any road of this region")
    linked = np.zeros(len(given) - 1, bool)
    linked[segments_between(network, given[:-1], given[1:])[0]] = True
    if not linked.all():
        gap = int(linked.argmin())
        raise InvalidInput(f"no road leads straight from node {given[gap]} to node {given[gap + 1]} (position {gap})")
    return nodes


def follow(network: Network, graph: Graph, nodes: Int64Array, depart_s: float) -> tuple[Path, int]:
    """Return the path along the nodes for as far as it goes without a stop, and the index of its last node.

    A stop is where a vehicle turns round, or leaves a private zone that it has entered. Any other turn that the map
    does not have is refused.
    """
    if len(nodes) == 1:
        use = network.uses.first_use[nodes[0]]
        position = float(network.uses.point[use])
        return Path(network.uses.road[use : use + 1].copy(), position, position), 0
    roads = np.empty(len(nodes), np.int32)
    last, count, start, end = _follow(graph, network.uses, nodes, depart_s, roads)
    in_zone = network.roads.flags[roads[count - 1]] & RESTRICTED
    if last + 1 < len(nodes) and nodes[last + 1] != nodes[last - 1] and not in_zone:
        a, b, c = network.shapes.node_id[nodes[last - 1 : last + 2]]
        raise NoRoute(f"the turn from node {a} at node {b} toward node {c} is not allowed")
    return Path(roads[:count], float(start), float(end)), last


@kernel
def _follow(graph: Graph, uses: NodeUses, nodes: Int64Array, time_s: float, roads: Int32Array) -> _Followed:
    """Of parallel roads, take the one that is quickest when it is reached."""
    shapes, turns = graph.shapes, graph.turns
    index = count = start = end = 0
    while index + 1 < len(nodes):
        best_s, best_road, best_point = np.inf, -1, 0
        for use in range(uses.first_use[nodes[index]], uses.first_use[nodes[index] + 1]):
            road, point = int64(uses.road[use]), int64(uses.point[use])
            if point + 1 == shapes.first_point[road + 1] or shapes.point_node[point + 1] != nodes[index + 1]:
                continue
            if count:
                turn = turn_between(turns, int64(roads[count - 1]), road)
                if turn == NO_TURN or point != shapes.first_point[road]:
                    continue
                entered_s = time_s + turns.cost_s[turn]
            elif graph.original[road] == road:
                entered_s = time_s
            else:
                continue
            left_s = entered_s + road_delay_s(graph.traffic, road, entered_s)
            if left_s < best_s or best_road < 0:
                best_s, best_road, best_point = left_s, road, point
        if best_road < 0:
            break
        start = start if count else best_point
        roads[count], end, time_s = best_road, best_point, best_s if best_s < np.inf else time_s
        count += 1
        last_point = shapes.first_point[best_road + 1] - 1
        while end < last_point and index + 1 < len(nodes) and shapes.point_node[end + 1] == nodes[index + 1]:
            end += 1
            index += 1
        if end < last_point:
            break
    return _Followed(index, count, start, end)
