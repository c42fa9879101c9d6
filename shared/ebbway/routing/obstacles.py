"""Saying in words why a path cannot be driven."""

from datetime import datetime

import numpy as np

from ebbway.delay.clock import local_s
from ebbway.delay.entries import Stretch, instant
from ebbway.kernel import Float64Array
from ebbway.network.roads import Network
from ebbway.routing.region import Region
from ebbway.search.drive import NO_TURN, turn_between
from ebbway.search.ends import Graph
from ebbway.search.limits import is_banned
from ebbway.search.path import Path


def obstacle_on(region: Region, graph: Graph, path: Path, times_s: Float64Array, blocked_at: int) -> str:
    """`times_s` is what driving the path has left: the departure, wherever it did not get to."""
    network, limits, clock = region.network, graph.limits, graph.traffic.clock
    road, time_s = int(path.roads[blocked_at]), float(times_s[: blocked_at + 1].max())
    first, last = int(network.shapes.first_point[road]), int(network.shapes.first_point[road + 1]) - 1
    name, when = _named(network, road, first, last), f"at {datetime.fromtimestamp(time_s, region.zone):%a %H:%M}"
    if blocked_at and times_s[blocked_at] == times_s[0]:
        turn = turn_between(network.turns, int(path.roads[blocked_at - 1]), road)
        if turn == NO_TURN or is_banned(limits, clock, network.turns.ban[turn], time_s):
            return f"the turn onto {name} is not allowed" + ("" if turn == NO_TURN else f" {when}")
    if limits.height_m > limits.max_height_m[road]:
        return f"{name} is only for vehicles up to {limits.max_height_m[road]:g} m high"
    if limits.weight_t > limits.max_weight_t[road]:
        return f"{name} is only for vehicles up to {limits.max_weight_t[road]:g} t"
    if limits.flags[road] & limits.avoided:
        return f"{name} is of a kind to avoid"
    if is_banned(limits, clock, limits.ban[road], time_s):
        return f"{name} may not be used {when}"
    slot = int(graph.traffic.live.slot[road])
    for point in range(first, last):
        segment = Stretch(slot, road, point, point + 1)
        if instant(network.shapes, region.week, graph.entries, segment, time_s, local_s(clock, time_s)).closed:
            return f"{_named(network, road, point, point + 1)} is closed {when}"
    return f"{name} is closed {when}"


def _named(network: Network, road: int, first: int, last: int) -> str:
    name = network.texts[network.labels.name[road]] or network.texts[network.labels.ref[road]]
    start, end = network.shapes.node_id[network.shapes.point_node[np.array([first, last])]]
    return f"{' '.join(name.split()) or 'the road'} from node {start} to node {end}"
