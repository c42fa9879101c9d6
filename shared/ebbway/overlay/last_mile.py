"""From a ball on the overlay to many targets.

A target's leaf is not opened. A small A* search starts from the labels of the leaf's entries instead, on the real
delay functions. Where many sources share a target, one search back from it on the least delays steers them all.
For distance and CO2 the same search unpacks the leaf arcs of the ball's tree, each arc once.
"""

from typing import Any, NamedTuple

import numpy as np

from ebbway.emissions.curves import co2_g
from ebbway.kernel import Float32Array, Float64Array, Int32Array, Int64Array, int64, kernel, rare_step, step
from ebbway.network.anchors import Anchors, offset_at_m
from ebbway.network.roads import TurnsIn
from ebbway.overlay.cells import Overlay
from ebbway.search.earliest import scan_road
from ebbway.search.ends import Finish, Graph, Trip, begin_trip, finish_on, relax
from ebbway.search.landmarks import TOLERATED_UNDERCUT, Landmarks, aim_at
from ebbway.search.workspace import Workspace, dequeue, has_key_below, is_labelled, open_label, start_search

_FROM_BALL = -(1 << 30)  # the parent of a label that was copied from the ball
_SOURCES_TO_STEER = 6
_NEVER_S = 1e12
_NO: Any = np.False_  # a literal would compile the search once more


class Places(NamedTuple):
    first_anchor: Int64Array
    road: Int32Array
    position: Float64Array


class Seeds(NamedTuple):
    """Per target, the roads of a ball that its search starts from."""

    first_seed: Int64Array
    road: Int64Array
    turns_in: TurnsIn
    least_s: Float32Array  # per road, as the landmarks know it


class Sources(NamedTuple):
    """Places whose balls are grown."""

    places: Places
    depart_s: float
    radius_s: float
    seeds_s: Float64Array  # [source, seed]: the ball's label
    ball: Workspace  # for distances and CO2, which take one source at a time; with several, it is free for steering


class Rows(NamedTuple):
    """Values by [source, target]; a duration is NaN until it is known."""

    durations_s: Float64Array
    distances_m: Float64Array  # without columns unless wanted; the ball must then cross no cells but leaves
    co2_g: Float64Array


class _Tree(NamedTuple):
    origin: Anchors
    depart_s: float
    ball: Workspace


class _Aim(NamedTuple):
    radius_s: float
    goal: int  # the road to stop at, or -1 for the trip's end
    steered: bool
    rest: Workspace  # if steered: its labels bound the time to the trip's end


class Tally(NamedTuple):
    """Distance and CO2 up to where the roads of a ball are entered."""

    curve: Float64Array
    round: Int32Array  # per road: the ball's round for which the rest holds
    distance_m: Float64Array
    co2_g: Float64Array


@kernel
def reach_targets(
    graph: Graph,
    overlay: Overlay,
    sources: Sources,
    targets: Places,
    seeds: Seeds,
    work: Workspace,
    tally: Tally,
    rows: Rows,
) -> int:
    """Fill in the trips that lie within the balls, and count the others."""
    missing, depart_s = 0, sources.depart_s
    for target in range(rows.durations_s.shape[1]):
        place, steered = _anchors(targets, target), False
        first_seed, seed_stop = seeds.first_seed[target], seeds.first_seed[target + 1]
        for source in range(len(rows.durations_s)):
            if not np.isnan(rows.durations_s[source, target]):
                continue
            if not steered and len(rows.durations_s) >= _SOURCES_TO_STEER and seed_stop - first_seed > len(place.road):
                _search_back(graph, overlay, seeds, place, sources.ball)
                steered = True
            origin = _anchors(sources.places, source)
            # Only a trip that may stay on its first road starts at the origin itself.
            starts = len(origin.road) if _share_a_road(origin, place) else 0
            trip = Trip(Anchors(origin.road[:starts], origin.position[:starts]), place, depart_s)
            best = begin_trip(graph, trip, work)
            for seed in range(first_seed, seed_stop):
                if steered:
                    _steer(work, sources.ball, seeds.road[seed])
                relax(graph.landmarks, work, seeds.road[seed], sources.seeds_s[source, seed], depart_s, _FROM_BALL)
            best = _search(graph, overlay, trip, work, best, _Aim(sources.radius_s, int64(-1), steered, sources.ball))
            if best.arrive_s - depart_s > sources.radius_s:
                missing += 1
                continue
            rows.durations_s[source, target] = best.arrive_s - depart_s
            if rows.distances_m.shape[1] and best.arrive_s < np.inf:
                measures = _measured(graph, overlay, _Tree(origin, depart_s, sources.ball), trip, best, work, tally)
                rows.distances_m[source, target], rows.co2_g[source, target] = measures
    return missing


@step
def _anchors(places: Places, place: int) -> Anchors:
    first, stop = places.first_anchor[place], places.first_anchor[place + 1]
    return Anchors(places.road[first:stop], places.position[first:stop])


@step
def _share_a_road(origin: Anchors, place: Anchors) -> bool:
    shared = False
    for road in origin.road:
        for other in place.road:
            shared |= road == other
    return shared


@rare_step
def _search_back(graph: Graph, overlay: Overlay, seeds: Seeds, place: Anchors, rest: Workspace) -> None:
    """Label each road of a target's leaves with a lower bound on the time from there, without leaving them."""
    turns_in, unaimed = seeds.turns_in, Landmarks(graph.landmarks.distances, 0.0)
    start_search(rest)
    for last in place.road:
        relax(unaimed, rest, int64(last), 0.0, 0.0, int64(-1))
    while rest.status[0]["queued"]:
        road = dequeue(rest)
        for index in range(turns_in.first_turn[road], 0 if overlay.cut_level[road] else turns_in.first_turn[road + 1]):
            before, turn_s = int64(turns_in.source[index]), graph.turns.cost_s[turns_in.turn[index]]
            rest_s = rest.labels[road]["time_s"] + turn_s + TOLERATED_UNDERCUT * seeds.least_s[before]
            relax(unaimed, rest, before, rest_s, 0.0, road)


@step
def _steer(work: Workspace, rest: Workspace, road: int) -> None:
    if not is_labelled(work, road):
        open_label(work, road, rest.labels[road]["time_s"] if is_labelled(rest, road) else _NEVER_S)


@rare_step
def _search(graph: Graph, overlay: Overlay, trip: Trip, work: Workspace, best: Finish, aim: _Aim) -> Finish:
    """Search on, within the leaves of the seeds."""
    while has_key_below(work, min(aim.radius_s, best.arrive_s - trip.depart_s)):
        road = dequeue(work)
        label = work.labels[road]
        if road == aim.goal:
            break
        if label["goal"]:
            best = finish_on(graph, trip, road, label["time_s"], best)
        if overlay.cut_level[road] == 0 or label["parent"] == _FROM_BALL:
            for turn in range(graph.turns.first_turn[road], graph.turns.first_turn[road + 1] if aim.steered else 0):
                _steer(work, aim.rest, int64(graph.turns.onto[turn]))
            scan_road(graph, work, road, trip.depart_s)
    return best


@step
def _measured(
    graph: Graph, overlay: Overlay, source: _Tree, trip: Trip, best: Finish, work: Workspace, tally: Tally
) -> tuple[float, float]:
    road = int64(trip.destination.road[best.anchor])
    distance_m = offset_at_m(graph.shapes, trip.destination.position[best.anchor])
    if best.direct_from >= 0:
        distance_m -= offset_at_m(graph.shapes, trip.origin.position[best.direct_from])
        return distance_m, co2_g(tally.curve, distance_m, best.arrive_s - trip.depart_s)
    emitted_g = co2_g(tally.curve, distance_m, best.arrive_s - work.labels[road]["time_s"])
    road, more_m, more_g = _back_along_roads(graph, source, work, tally, road, False)

    ball, stack, waiting = source.ball, work.path, 0
    known = road
    while known >= 0 and tally.round[known] != ball.status[0]["round"]:
        stack[waiting] = known
        waiting += 1
        known = int64(ball.labels[known]["parent"])
    for index in range(waiting - 1, -1, -1):
        end = int64(stack[index])
        start, by_clique = int64(ball.labels[end]["parent"]), ball.labels[end]["level"] > 0
        if by_clique:
            start_search(work)
            aim_at(graph.landmarks, work, end, False)
            relax(graph.landmarks, work, start, ball.labels[start]["time_s"], source.depart_s, _FROM_BALL)
            _search(graph, overlay, trip, work, Finish(np.inf, int64(-1), int64(-1)), _Aim(np.inf, end, _NO, ball))
            if not is_labelled(work, end):
                return np.nan, np.nan
        _, arc_m, arc_g = _back_along_roads(graph, source, work if by_clique else ball, tally, end, not by_clique)
        tally.distance_m[end] = arc_m + (tally.distance_m[start] if start >= 0 else 0.0)
        tally.co2_g[end] = arc_g + (tally.co2_g[start] if start >= 0 else 0.0)
        tally.round[end] = ball.status[0]["round"]
    if road >= 0:
        more_m, more_g = more_m + tally.distance_m[road], more_g + tally.co2_g[road]
    return distance_m + more_m, emitted_g + more_g


@rare_step
def _back_along_roads(
    graph: Graph, source: _Tree, work: Workspace, tally: Tally, road: int, one_road: bool
) -> tuple[int, float, float]:
    """Add up the roads that lead to one. Also return the ball's road where they start, or below 0 for the origin."""
    shapes, distance_m, emitted_g = graph.shapes, 0.0, 0.0
    while road >= 0 and work.labels[road]["parent"] != _FROM_BALL:
        left_s, road = work.labels[road]["time_s"], int64(work.labels[road]["parent"])
        driven = road if road >= 0 else int64(source.origin.road[-1 - road])
        length_m = np.float64(shapes.point_offset_m[shapes.first_point[driven + 1] - 1])
        if road < 0:
            length_m -= offset_at_m(shapes, source.origin.position[-1 - road])
        distance_m += length_m
        emitted_g += co2_g(
            tally.curve, length_m, left_s - (work.labels[road]["time_s"] if road >= 0 else source.depart_s)
        )
        if one_road:
            break
    return road, distance_m, emitted_g
