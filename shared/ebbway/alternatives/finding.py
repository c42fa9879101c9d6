"""`find_alternatives`: the fastest route, and the others that are worth offering."""

from collections.abc import Iterable
from dataclasses import fields
from datetime import datetime

import numpy as np

from ebbway.alternatives.answer import AlternativeRoute, Alternatives
from ebbway.alternatives.bounds import Bounds
from ebbway.alternatives.choiceless import choiceless_s
from ebbway.alternatives.corridor import cut_corridor
from ebbway.alternatives.hops import without_hops
from ebbway.alternatives.labels import Description, described
from ebbway.alternatives.plateau import plateau_ways
from ebbway.alternatives.search import Search
from ebbway.alternatives.union import measures_of, union_of, walk_of
from ebbway.emissions.vehicles import DEFAULT_VEHICLE, Vehicle
from ebbway.errors import InvalidInput
from ebbway.inputs.faults import shown
from ebbway.inputs.places import Place, checked_place
from ebbway.network.anchors import SNAP_RADIUS_M, Anchors
from ebbway.routing.itinerary import between, snapped
from ebbway.routing.route import Route
from ebbway.routing.router import Router
from ebbway.routing.wishes import avoided_flags
from ebbway.search.ends import Trip

METHODS = {"combined": Search.combined, "plateau": Search.plateau, "penalty": Search.penalty}


def find_alternatives(
    router: Router,
    origin: Place,
    destination: Place,
    *,
    depart: datetime | None = None,
    method: str = "combined",
    max_routes: int = Bounds.max_routes,
    max_stretch: float = Bounds.max_stretch,
    max_average_distance: float = Bounds.max_average_distance,
    max_decision_edges: int = Bounds.max_decision_edges,
    vehicle: str | Vehicle = DEFAULT_VEHICLE,
    load: float | None = None,
    heading: float | None = None,
    avoid: str | Iterable[str] = (),
    radius_m: float = SNAP_RADIUS_M,
) -> Alternatives:
    """Up to `max_routes` routes that differ as much as the bounds allow, the fastest first.

    No route takes over `max_stretch` times as long as the fastest. The options after the bounds are `Router.route`'s.
    """
    if not isinstance(method, str) or method not in METHODS:
        raise InvalidInput(f"{shown(method)} is not a method: choose from {', '.join(METHODS)}")
    bounds = Bounds(max_routes, max_stretch, max_average_distance, max_decision_edges)
    places, depart_s = [checked_place(origin), checked_place(destination)], router.unix_s(depart)
    with router.query(vehicle, load, avoided_flags(avoid)) as query:
        start, end = snapped(query, places, heading, radius_m)
        if not (fastest := query.leg(start, end, depart_s)):
            raise query.no_route(start, end, depart_s, between(*places))
        fallback = query.fallback  # the search's own legs may set another
        search = Search(query, Trip(start, end, depart_s), fastest, bounds)
        chosen, measures = METHODS[method](search)
        query.fallback = fallback
        descriptions = described(query.metric.region.network, chosen)
        routes = [_labelled(query.route([each.leg]), told) for each, told in zip(chosen, descriptions, strict=True)]
    reason = None if routes[1:] else search.why_alone()
    return Alternatives(
        routes, measures.total_distance, measures.average_distance, int(measures.decision_edges), reason
    )


def warm_up(router: Router) -> None:
    """Compile or load every kernel of this package, which no single trip is sure to do."""
    network = router.region.network
    road = network.roads.original[:1].copy()
    start, end = network.shapes.first_point[road[0] : road[0] + 2].tolist()
    trip = Trip(Anchors(road, np.array([float(start)])), Anchors(road, np.array([end - 1.0])), 0.0)
    with Router(router.region).query() as query:
        query.limits = query.limits._replace(apply=False)
        if leg := query.leg(*trip):
            corridor = cut_corridor(query, trip, leg.duration_s + 1)
            corridor.roads_on(plateau_ways(corridor, 1, 1.0))
            choiceless_s(corridor)
            measures_of(union_of(2 * [walk_of(network, without_hops(query, leg))]))


def _labelled(route: Route, description: Description) -> AlternativeRoute:
    return AlternativeRoute(**{each.name: getattr(route, each.name) for each in fields(route)}, **description._asdict())
