"""The `route` and `nearest` services."""

from typing import Any

from ebbway.routing.intersections import whole_bearings
from ebbway.routing.nearest import Landing
from ebbway.v1 import common_pb2
from ebbway.v1.alternatives_pb2 import FindAlternativesRequest
from ebbway.v1.routing_pb2 import RouteRequest
from ebbway_services.gateway.osrm.options import Refusal, whole_from
from ebbway_services.gateway.osrm.query import Query, places_of
from ebbway_services.gateway.osrm.routes import RouteWriter
from ebbway_services.runtime.statuses import Unavailable

MOST_COORDINATES = 500
MOST_ALTERNATIVES = 19
MOST_NEAREST = 100
USUAL_ALTERNATIVES = 2


def route(query: Query) -> dict[str, Any]:
    """The fastest route through the coordinates, in their order."""
    query.check_count(2, MOST_COORDINATES)
    options, writer, leg_ends = query.options, RouteWriter(query), query.leg_ends()
    if "depart_at" in options and "arrive_by" in options:
        raise Refusal("InvalidOptions", "give depart_at or arrive_by, not both")
    others = options.value("alternatives", _alternative_count, 0)
    landings = query.landings()
    request = route_request(query, writer, landings, list(range(len(landings))))
    request.objective = options.choice("objective", "time", "co2", "distance")
    request.continue_straight = options.choice("continue_straight", "default", "true", "false") == "true"

    answer: dict[str, Any] = {}
    routes = _alternatives(query, request, others, answer) if others else []
    routes = routes or [query.peers.call("td-routing", "Route", request).route]
    answer["routes"] = [writer.route(each, leg_ends) for each in routes]
    if query.shows_waypoints:
        answer["waypoints"] = [query.waypoint(landings[number]) for number in leg_ends]
    return answer


def route_request(query: Query, writer: RouteWriter, landings: list[Landing], order: list[int]) -> RouteRequest:
    places = places_of([landings[number] for number in order])
    for place, number in zip(places, order, strict=True):
        if query.bearings[number]:  # the road is chosen already; its own bearing picks the direction
            point = landings[number].point
            place.heading = whole_bearings(query.region.network.shapes, point, point + 1)
    return RouteRequest(
        origin=places[0],
        destination=places[-1],
        via=places[1:-1],
        depart=query.time("depart_at"),
        arrive=query.time("arrive_by"),
        vehicle=query.vehicle,
        avoid=query.avoid,
        steps=writer.steps,
        annotations=writer.annotations or len(places) > 2,
    )


def nearest(query: Query) -> dict[str, Any]:
    """The roads nearest to a coordinate."""
    query.check_count(1, MOST_NEAREST)
    query.refuse("exclude", "nearest")
    count = query.options.value("number", whole_from, 1)
    if not 1 <= count <= MOST_NEAREST:
        raise Refusal("TooBig" if count else "InvalidOptions", f"number is from 1 to {MOST_NEAREST}")
    shapes = query.region.network.shapes
    found = [
        [
            query.waypoint(landing) | {"nodes": shapes.node_id[shapes.point_node[landing.point : landing.point + 2]]}
            for landing in query.landings_of(number, count)
        ]
        for number in range(len(query.coordinates))
    ]
    return {"waypoints": found if len(found) > 1 else found[0]} if query.shows_waypoints else {}


def _alternative_count(text: str) -> int:
    count = {"true": USUAL_ALTERNATIVES, "false": 0}[text] if text in ("true", "false") else whole_from(text)
    if count > MOST_ALTERNATIVES:
        raise Refusal("TooBig", f"the limit is {MOST_ALTERNATIVES} alternatives")
    return count


def _alternatives(query: Query, trip: RouteRequest, count: int, answer: dict[str, Any]) -> list[common_pb2.Route]:
    """Many clients always ask for them. So where there can be none, the answer has one route and says why."""
    obstacles = {
        "via places": trip.via,
        "arrive_by": trip.HasField("arrive"),
        "exclude": trip.avoid,
        "bearings": any(query.bearings),
        "an objective": trip.objective != "time",
    }
    if named := [name for name, given in obstacles.items() if given]:
        answer["message"] = f"alternatives are not sought together with {named[0]}"
        return []
    request = FindAlternativesRequest(
        origin=trip.origin,
        destination=trip.destination,
        depart=query.time("depart_at"),
        vehicle=trip.vehicle,
        max_routes=count + 1,
        steps=trip.steps,
        annotations=trip.annotations,
    )
    try:
        return [each.route for each in query.peers.call("alternatives", "FindAlternatives", request).routes]
    except Unavailable as error:
        answer["message"] = f"no alternatives were sought: {error}"
        return []
