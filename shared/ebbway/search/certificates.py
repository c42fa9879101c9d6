"""Slopes and certificates: how an arrival changes with the departure, and for how long it keeps changing that way.

Around one departure every arrival is a line, whose slope is the product of those of the roads driven. A primitive
certificate fails when some road is entered at its next breakpoint, or opens or closes. A minimization certificate
fails when the line by another turn crosses a road's own. Until the first failure, one search answers all departures.
"""

from typing import NamedTuple

import numpy as np

from ebbway.delay.functions import last_at_or_before
from ebbway.delay.live import NOT_LIVE
from ebbway.delay.traffic import road_piece, stretch_delay_s
from ebbway.kernel import Float64Array, int64, kernel, rare_step, step
from ebbway.network.roads import NO_BAN
from ebbway.search.drive import turn_between
from ebbway.search.ends import Graph, Trip, ends_on
from ebbway.search.limits import is_banned, may_drive
from ebbway.search.path import Found, Path
from ebbway.search.workspace import Workspace, is_labelled

TICK_S = 1e-4  # how far past a failure the next look is taken
_SAME_S = 1e-5
_JUMP_S = 1e-2
_FLAT = 1e-12


class Line(NamedTuple):
    """A time along the way, as a function of the departure."""

    time_s: float  # inf if the way is blocked
    slope: float
    holds_s: float  # for departures up to this much later


class Span(NamedTuple):
    """Departures to follow a path over: to `end_s`, or until it may be 1 + epsilon times slower than the best."""

    start_s: float
    end_s: float
    earliest_arrival_s: float  # of any path, for these departures; inf to go on whatever happens
    epsilon: float


@kernel
def follow_path(graph: Graph, path: Path, span: Span, points: Float64Array) -> int:
    """Write the path's exact function as (departure, duration) points, as many as there is room for, and count them."""
    count, depart_s, last_s, last = 0, span.start_s, span.start_s, Line(np.inf, 0.0, 0.0)
    while count + 2 <= len(points):
        line = _along(graph, path, depart_s)
        expected_s = last.time_s + last.slope * (depart_s - last_s)
        if count and abs(line.time_s - expected_s) > _JUMP_S and depart_s - 2 * TICK_S > last_s:
            points[count, 0], points[count, 1] = depart_s - 2 * TICK_S, expected_s - depart_s
            count += 1
        points[count, 0], points[count, 1] = depart_s, line.time_s - depart_s
        count += 1
        holds_s = line.holds_s
        if span.earliest_arrival_s < np.inf:
            room_s = span.earliest_arrival_s - line.time_s + span.epsilon * (span.earliest_arrival_s - depart_s)
            if room_s <= 0:
                break
            holds_s = min(holds_s, room_s / (line.slope + span.epsilon))
        if depart_s >= span.end_s:
            break
        last_s, last, depart_s = depart_s, line, min(depart_s + holds_s + TICK_S, span.end_s)
    return count


@kernel
def certify(graph: Graph, trip: Trip, work: Workspace, settled: int, slopes: Float64Array) -> tuple[Found, float]:
    """Return the best path in a ball that has settled every road that matters, and for how long it stays the best.

    The first pass over the ball hands slopes down the tree; only then can the second compare the turns off it.
    """
    origin, destination, shapes, labels = trip.origin, trip.destination, graph.shapes, work.labels
    best, best_index, best_anchor, holds_s = Line(np.inf, 1.0, np.inf), 0, 0, np.inf
    for comparing in range(2):
        for index in range(-len(origin.road), settled):  # below 0: the origin's anchors, as they are named as parents
            road = int64(origin.road[-1 - index] if index < 0 else work.path[index])
            if index < 0 and graph.original[road] != road:
                continue
            start = origin.position[-1 - index] if index < 0 else shapes.first_point[road] + 0.0
            entered = (
                Line(trip.depart_s, 1.0, np.inf) if index < 0 else Line(labels[road]["time_s"], slopes[road], np.inf)
            )
            for anchor in range(len(destination.road) if index < 0 or labels[road]["goal"] else 0):
                end = destination.position[anchor]
                if (
                    destination.road[anchor] == road
                    and end >= start
                    and (index < 0 or ends_on(shapes, destination, anchor))
                ):
                    arrival = _across_stretch(graph, road, start, end, entered)
                    if comparing:
                        holds_s = min(holds_s, _overtakes_s(arrival, best.time_s, best.slope))
                    elif arrival.time_s < best.time_s:
                        best, best_index, best_anchor = arrival, index, anchor
            end = shapes.first_point[road + 1] - 1.0
            if start >= end:
                continue
            left = (
                _across_stretch(graph, road, start, end, entered) if index < 0 else _across_road(graph, road, entered)
            )
            for turn in range(graph.turns.first_turn[road], graph.turns.first_turn[road + 1]):
                onto, offered = int64(graph.turns.onto[turn]), _round_turn(graph, int64(turn), left)
                holds_s = min(holds_s, offered.holds_s)
                if is_labelled(work, onto) and labels[onto]["time_s"] < np.inf:
                    if labels[onto]["parent"] == (index if index < 0 else road):
                        slopes[onto] = offered.slope
                    elif comparing:
                        holds_s = min(holds_s, _overtakes_s(offered, labels[onto]["time_s"], slopes[onto]))
    if best.time_s == np.inf:
        return Found(np.inf, 0, 0, 0), holds_s
    count, road = 0, int64(best_index if best_index < 0 else work.path[best_index])
    while road >= 0:
        work.path[count], road = road, int64(labels[road]["parent"])
        count += 1
    work.path[count] = origin.road[-1 - road]
    for index in range((count + 1) // 2):
        work.path[index], work.path[count - index] = work.path[count - index], work.path[index]
    return Found(best.time_s, count + 1, -1 - road, best_anchor), holds_s


@step
def _overtakes_s(line: Line, time_s: float, slope: float) -> float:
    """When a line that is no earlier falls below another, or else ends."""
    if line.time_s < np.inf and line.slope < slope:
        return min(line.holds_s, (max(line.time_s - time_s, 0.0) + _SAME_S) / (slope - line.slope))
    return line.holds_s


@step
def _along(graph: Graph, path: Path, depart_s: float) -> Line:
    first_point, line, last = graph.shapes.first_point, Line(depart_s, 1.0, np.inf), len(path.roads) - 1
    for index in range(last + 1):
        road = int64(path.roads[index])
        if 0 < index < last:
            line = _across_road(graph, road, line)
        else:
            start = path.start if index == 0 else first_point[road] + 0.0
            line = _across_stretch(graph, road, start, path.end if index == last else first_point[road + 1] - 1.0, line)
        if index < last:
            line = _round_turn(graph, turn_between(graph.turns, road, path.roads[index + 1]), line)
        if line.time_s == np.inf:
            break
    return line


@step
def _across_road(graph: Graph, road: int, entered: Line) -> Line:
    piece = road_piece(graph.traffic, road, entered.time_s)
    left = _driven(graph, road, entered, piece.delay_s, piece.slope, piece.until_s)
    return left if piece.closes_s == np.inf else Line(np.inf, left.slope, left.holds_s)


@rare_step
def _across_stretch(graph: Graph, road: int, start: float, end: float, entered: Line) -> Line:
    if start >= end:
        return entered
    time_s = entered.time_s
    until_s = road_piece(graph.traffic, road, time_s).until_s
    later_s = min((until_s - time_s) / 2, 60.0)
    delay_s = stretch_delay_s(graph.shapes, graph.traffic, graph.entries, road, start, end, time_s)
    rise_s = stretch_delay_s(graph.shapes, graph.traffic, graph.entries, road, start, end, time_s + later_s) - delay_s
    slope = rise_s / later_s if abs(rise_s) < np.inf and later_s > TICK_S else 0.0
    return _driven(graph, road, entered, delay_s, slope, until_s)


@step
def _driven(graph: Graph, road: int, entered: Line, delay_s: float, slope: float, until_s: float) -> Line:
    live, limits = graph.traffic.live, graph.limits
    if limits.apply and limits.ban[road] != NO_BAN:
        until_s = min(until_s, _next_minute_s(entered.time_s))
    left_s, left_slope = entered.time_s + delay_s, max(entered.slope * (1 + slope), _FLAT)
    holds_s = min(entered.holds_s, (until_s - entered.time_s) / entered.slope)
    if live.slot[road] != NOT_LIVE:  # a closure counts from the moment it would catch a vehicle on the road
        stop = live.first_piece[live.slot[road] + 1]
        following = last_at_or_before(live.start_s, live.first_piece[live.slot[road]], stop, left_s) + 1
        if following < stop and live.closed[following]:
            holds_s = min(holds_s, (live.start_s[following] - left_s) / left_slope)
    return Line(left_s if may_drive(limits, graph.traffic.clock, road, entered.time_s) else np.inf, left_slope, holds_s)


@step
def _round_turn(graph: Graph, turn: int, left: Line) -> Line:
    time_s, holds_s, ban = left.time_s + graph.turns.cost_s[turn], left.holds_s, graph.turns.ban[turn]
    if graph.limits.apply and ban != NO_BAN and time_s < np.inf:
        holds_s = min(holds_s, (_next_minute_s(left.time_s) - left.time_s) / left.slope)
        time_s = np.inf if is_banned(graph.limits, graph.traffic.clock, ban, left.time_s) else time_s
    return Line(time_s, left.slope, holds_s)


@step
def _next_minute_s(time_s: float) -> float:
    """Timetables of bans go by the minute."""
    return (np.floor(time_s / 60) + 1) * 60
