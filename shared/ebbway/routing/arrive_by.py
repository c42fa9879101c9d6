"""Arrive-by: the latest departure, found leg by leg from the last, and then driven forward like any other route."""

from math import inf

import numpy as np

from ebbway.cancellation import stop_if_cancelled
from ebbway.errors import NoRoute
from ebbway.kernel import frozen
from ebbway.network.anchors import Anchors
from ebbway.overlay.ball import ALL_LEVELS, NO_LEVEL, Ball
from ebbway.overlay.latest import Backward, Latest, latest_departure
from ebbway.routing.itinerary import Itinerary
from ebbway.routing.metric import Metric
from ebbway.routing.query import Query
from ebbway.routing.route import Leg
from ebbway.routing.via import inward_anchors
from ebbway.search.ends import Graph, Trip
from ebbway.search.path import Found, path_of

_ON_TIME_S = 0.01
_MOST_STEPS = 60


def backward(metric: Metric) -> Backward:
    region = metric.region
    return Backward(region.network.turns_in, region.overlay, region.interiors, metric.cliques)


def legs_until(query: Query, itinerary: Itinerary, arrive_s: float, method: str) -> list[Leg]:
    legs: list[Leg] = []
    for number in range(len(itinerary.places) - 2, -1, -1):
        stop_if_cancelled()
        start, end = itinerary.anchors[number : number + 2]
        if legs:
            end = inward_anchors(query.metric.region.network, legs[-1].path, end, itinerary.turn_round)
            arrive_s = legs[-1].times_s.item(0) - itinerary.stops_s[number]
        if not (leg := latest_leg(query, start, end, arrive_s, method)):
            raise _no_route(query, Trip(start, end, arrive_s), itinerary.between(number))
        legs.append(leg)
    return legs[::-1]


def latest_leg(query: Query, origin: Anchors, destination: Anchors, arrive_s: float, method: str) -> Leg | None:
    trip = Trip(origin, destination, arrive_s)
    graph = query.metric.graph(arrive_s, query.limits, landmarks=method != "plain")
    leg = None
    if method == "fast":
        unlimited = graph._replace(limits=query.limits._replace(apply=False)) if query.limits.apply else graph
        latest = _search(query, unlimited, trip, ALL_LEVELS)
        leg = _driven(query, trip, latest)
        if not query.trusts(leg, arrive_s - latest.estimate_s):
            leg = None
    leg = leg or _driven(query, trip, _search(query, graph, trip, NO_LEVEL))
    if leg and (len(query.limits.banned) or (query.metric.batches and query.metric.layer.live.closed.any())):
        return _before_it_closes(query, trip, leg, method)
    return leg


def retimed(query: Query, leg: Leg, arrive_s: float) -> Leg | None:
    """The same path, leaving so that it arrives at this time; None if it cannot."""
    early_s, late_s, driven = -inf, inf, leg
    for number in range(_MOST_STEPS):
        depart_s, over_s = driven.times_s.item(0), driven.times_s.item(-1) - arrive_s
        if -_ON_TIME_S / 10 <= over_s <= 0:
            return driven
        early_s, late_s = (early_s, depart_s) if over_s > 0 else (depart_s, late_s)
        depart_s -= over_s + _ON_TIME_S / 20
        if (number > 4 or not early_s < depart_s < late_s) and late_s - early_s < inf:
            depart_s = (early_s + late_s) / 2
        if not (again := query.drive(leg.path, depart_s)):
            return None
        driven = again
    return None


def _search(query: Query, graph: Graph, trip: Trip, top_level: int) -> Latest:
    work, scratch = query.scratch.work, query.scratch.overlay
    return latest_departure(graph, backward(query.metric), trip, work, scratch, Ball(scratch.opened, top_level), True)


def _driven(query: Query, trip: Trip, latest: Latest) -> Leg | None:
    if latest.depart_s == -inf:
        return None
    return query.drive(path_of(Found(*latest[1:]), trip, query.scratch.work), latest.depart_s)


def _before_it_closes(query: Query, trip: Trip, leg: Leg, method: str) -> Leg:
    """A later departure may still pass a road just before it closes, and so arrive early.

    The backward search cannot see that path, but a forward search at the departure that it found does.
    """
    fallback, early_s, late_s = query.fallback, leg.times_s.item(0), trip.depart_s
    sooner = query.leg(trip.origin, trip.destination, early_s, method)
    if sooner and sooner.times_s.item(-1) < trip.depart_s - _ON_TIME_S:
        leg = sooner
        if on_time := retimed(query, sooner, trip.depart_s):
            leg, late_s = on_time, early_s
        while late_s - early_s > _ON_TIME_S:
            stop_if_cancelled()
            middle_s = (early_s + late_s) / 2
            tried = query.leg(trip.origin, trip.destination, middle_s, method)
            if tried and tried.times_s.item(-1) <= trip.depart_s:
                leg, early_s = tried, middle_s
            else:
                late_s = middle_s
    query.fallback = fallback
    return leg


def _no_route(query: Query, trip: Trip, between: str) -> NoRoute:
    """Name what blocks the way, at the time one would have to take it."""
    graph = query.metric.graph(trip.depart_s, query.limits._replace(apply=False))
    depart_s = _search(query, without_closures(graph), trip, NO_LEVEL).depart_s
    return query.no_route(trip.origin, trip.destination, depart_s if depart_s > -inf else trip.depart_s, between)


def without_closures(graph: Graph) -> Graph:
    """The graph with closed roads open and no timed ban, on which leaving later never arrives earlier."""
    live, limits = graph.traffic.live, graph.limits
    traffic = graph.traffic._replace(live=live._replace(closed=frozen(np.zeros_like(live.closed))))
    return graph._replace(traffic=traffic, limits=limits._replace(banned=frozen(np.zeros_like(limits.banned))))
