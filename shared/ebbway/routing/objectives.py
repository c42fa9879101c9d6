"""Routes of least CO2 or least distance that take no more than some share longer than the fastest.

The cheapest path comes first. If it is too slow, time gets a price: the one at which the best path that is in time and
the best that is not cost the same, again and again. That finds only paths on the convex hull of cost and time, so a
last search with the deadline and several labels per road looks between them, until it runs out of labels.
"""

from collections.abc import Callable
from functools import cache
from math import inf
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ebbway.cancellation import stop_if_cancelled
from ebbway.emissions.curves import least_g_per_m, tabulated
from ebbway.errors import NoRoute
from ebbway.kernel import Float64Array
from ebbway.network.anchors import Anchors
from ebbway.network.geodesy import distance_m
from ebbway.network.roads import Network
from ebbway.routing.arrive_by import retimed
from ebbway.routing.itinerary import Itinerary, legs_from
from ebbway.routing.query import Query
from ebbway.routing.route import Leg, Route
from ebbway.search.cheapest import Terms, cheapest_path, new_pool
from ebbway.search.ends import Trip
from ebbway.search.path import path_of

_PRICED_SEARCHES = 3
_LABELS_BETWEEN = 40_000
_LABELS_PER_ROAD = 3
_MARGIN_OF_DURATION = 1e-3
_RETRIES = (1.0, 0.8, 0.4)  # of the extra time, when legs that each kept to it do not once they are put together
_ROUNDING = 1e-9

_directness: WeakKeyDictionary[Network, float] = WeakKeyDictionary()


class Goal(NamedTuple):
    objective: str  # "co2" or "distance"
    extra_time: float
    arriving: bool  # the route keeps the fastest one's arrival, and not its departure


def cheapest_route(query: Query, itinerary: Itinerary, fastest: Route, goal: Goal) -> Route:
    """Never dearer than the fastest route, which it carries."""
    cost_of: Callable[[Leg], float] = (
        (lambda leg: leg.co2_g) if goal.objective == "co2" else (lambda leg: leg.distance_m)
    )
    curve = query.curve if goal.objective == "co2" else _metres()
    best = fastest.legs
    for share in _RETRIES:
        legs = _legs(query, itinerary, fastest, _Search(query, curve, cost_of, share * goal.extra_time))
        legs = _arriving(query, itinerary, legs, fastest.arrive_s) if legs and goal.arriving else legs
        if legs and _driving_s(legs) <= _stretched_s(_driving_s(fastest.legs), goal.extra_time) + 1e-6:
            best = min(best, legs, key=lambda legs: sum(map(cost_of, legs)))
            break
    route = query.route(best)
    route.fastest = fastest
    return route


class _Search(NamedTuple):
    query: Query
    curve: Float64Array
    cost_of: Callable[[Leg], float]
    extra_time: float

    def cheaper_than(self, fastest: Leg, trip: Trip) -> Leg:
        query, cost_of, network = self.query, self.cost_of, self.query.metric.region.network
        graph, work = query.metric.graph(trip.depart_s, query.limits), query.scratch.work
        pool = new_pool(network.road_count, _LABELS_PER_ROAD * network.road_count + _LABELS_BETWEEN)
        deadline_s = trip.depart_s + _stretched_s(fastest.duration_s, self.extra_time)
        terms = Terms(
            self.curve, least_g_per_m(self.curve) * _least_directness(network), 0.0, inf, inf, inf, len(pool.heap)
        )

        def search(rival: Leg, terms: Terms) -> Leg | None:
            stop_if_cancelled()
            bound = (cost_of(rival) + terms.per_s * rival.duration_s) * (1 - _ROUNDING)
            found = cheapest_path(graph, trip, terms._replace(bound=bound), work, pool)
            return query.drive(path_of(found, trip, work), trip.depart_s) if found.arrive_s < inf else None

        in_time, too_slow = fastest, search(fastest, terms)
        if too_slow is None or too_slow.arrive_s <= deadline_s:
            return too_slow or fastest
        for _ in range(_PRICED_SEARCHES):
            per_s = (cost_of(in_time) - cost_of(too_slow)) / (too_slow.duration_s - in_time.duration_s)
            if per_s <= 0 or not (leg := search(in_time, terms._replace(per_s=per_s))):
                break
            in_time, too_slow = (
                (min(leg, in_time, key=cost_of), too_slow) if leg.arrive_s <= deadline_s else (in_time, leg)
            )
        margin_s = _MARGIN_OF_DURATION * fastest.duration_s
        return (
            search(in_time, terms._replace(deadline_s=deadline_s, margin_s=margin_s, most_labels=_LABELS_BETWEEN))
            or in_time
        )


def _legs(query: Query, itinerary: Itinerary, fastest: Route, search: _Search) -> list[Leg] | None:
    known = fastest.legs[:1]

    def find(origin: Anchors, destination: Anchors, depart_s: float) -> Leg | None:
        leg = known.pop() if known else query.leg(origin, destination, depart_s)
        return leg and search.cheaper_than(leg, Trip(origin, destination, depart_s))

    try:
        return legs_from(query, itinerary, fastest.depart_s, find)
    except NoRoute:  # being later, it met a closure that the fastest route escapes
        return None


def _arriving(query: Query, itinerary: Itinerary, legs: list[Leg], arrive_s: float) -> list[Leg] | None:
    earlier: list[Leg] = []
    for leg, stop_s in zip(legs[::-1], [*itinerary.stops_s[::-1], 0.0], strict=True):
        if not (moved := retimed(query, leg, arrive_s)):
            return None
        earlier.append(moved)
        arrive_s = moved.depart_s - stop_s
    return earlier[::-1]


def _driving_s(legs: list[Leg]) -> float:
    return sum(leg.duration_s for leg in legs)


def _stretched_s(duration_s: float, extra_time: float) -> float:
    return inf if extra_time == inf else duration_s * (1 + extra_time)


@cache
def _metres() -> Float64Array:
    """The curve by which a metre costs 1 at any speed."""
    return tabulated(lambda speeds_kmh: np.full_like(speeds_kmh, 1000.0), 0, inf)


def _least_directness(network: Network) -> float:
    """No road is shorter than this times the distance between its ends; 0 on a map without coordinates."""
    if network not in _directness:
        shapes = network.shapes
        start, end = shapes.point_node[shapes.first_point[:-1]], shapes.point_node[shapes.first_point[1:] - 1]
        crow_m = distance_m(shapes.node_lon[start], shapes.node_lat[start], shapes.node_lon[end], shapes.node_lat[end])
        least = (network.roads.length_m / np.maximum(crow_m, 1e-9)).min(initial=1.0)
        _directness[network] = 0.0 if np.isnan(least) else 0.999 * float(least)
    return _directness[network]
