"""Driving a given path on the real delay functions. Every figure of an answer comes from here."""

from typing import NamedTuple

import numpy as np

from ebbway.delay.traffic import road_delay_s
from ebbway.emissions.curves import co2_g
from ebbway.kernel import Float64Array, int64, kernel, step
from ebbway.network.anchors import offset_at_m
from ebbway.network.roads import Turns
from ebbway.search.ends import Graph, stretch_end_s
from ebbway.search.limits import is_banned, may_drive
from ebbway.search.path import Path

NO_TURN = -1


class Driven(NamedTuple):
    arrive_s: float  # inf if the path is blocked
    distance_m: float
    co2_g: float
    blocked_at: int  # index in the path of the road that may not be entered or driven


@kernel
def drive(graph: Graph, path: Path, curve: Float64Array, times_s: Float64Array) -> Driven:
    """`times_s[0]` is the departure. It is filled with the time each road is entered, and then the arrival.

    A turn's time counts toward the road before it, so waiting at a junction lowers that road's mean speed.
    """
    shapes, turns, limits, clock = graph.shapes, graph.turns, graph.limits, graph.traffic.clock
    last = len(path.roads) - 1
    distance_m = emitted_g = 0.0
    for index in range(last + 1):
        road, time_s = int64(path.roads[index]), times_s[index]
        start = path.start if index == 0 else shapes.first_point[road] + 0.0
        end = path.end if index == last else shapes.first_point[road + 1] - 1.0
        if index == 0 or index == last:
            left_s = stretch_end_s(graph, road, start, end, time_s)
            length_m = offset_at_m(shapes, end) - offset_at_m(shapes, start)
        else:
            allowed = may_drive(limits, clock, road, time_s)
            left_s = time_s + road_delay_s(graph.traffic, road, time_s) if allowed else np.inf
            length_m = np.float64(shapes.point_offset_m[int(end)])
        if left_s == np.inf:
            return Driven(np.inf, 0.0, 0.0, index)
        if index < last:
            turn = turn_between(turns, road, path.roads[index + 1])
            if turn == NO_TURN or (limits.apply and is_banned(limits, clock, turns.ban[turn], left_s)):
                return Driven(np.inf, 0.0, 0.0, index + 1)
            left_s += turns.cost_s[turn]
        times_s[index + 1] = left_s
        distance_m += length_m
        if left_s > time_s:
            emitted_g += co2_g(curve, length_m, left_s - time_s)
    return Driven(times_s[last + 1], distance_m, emitted_g, -1)


@step
def turn_between(turns: Turns, road: int, onto: int) -> int:
    for turn in range(turns.first_turn[road], turns.first_turn[road + 1]):
        if turns.onto[turn] == onto:
            return int64(turn)
    return int64(NO_TURN)
