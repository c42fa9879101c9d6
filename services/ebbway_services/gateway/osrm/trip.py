"""The `trip` service: the fleet planner orders the stops for one vehicle, and td-routing drives them."""

from typing import Any

import orjson

from ebbway.errors import NoRoute
from ebbway.routing.nearest import Landing
from ebbway.v1.fleet_planner_pb2 import FleetFile, FleetProblem, PlanRequest
from ebbway_services.gateway.osrm.options import Refusal
from ebbway_services.gateway.osrm.query import Query
from ebbway_services.gateway.osrm.route import route_request
from ebbway_services.gateway.osrm.routes import RouteWriter

MOST_COORDINATES = 200
LEAST_PLANNING_S = 1.0
PLANNING_S_PER_STOP = 0.02


def trip(query: Query) -> dict[str, Any]:
    """The fastest order in which to visit the coordinates."""
    query.check_count(2, MOST_COORDINATES)
    query.refuse("exclude", "a trip")
    options, writer = query.options, RouteWriter(query)
    returns = options.flag("roundtrip", True)
    from_first = options.choice("source", "any", "first") == "first"
    to_last = options.choice("destination", "any", "last") == "last"
    if not (returns or from_first or to_last):
        raise Refusal("NotImplemented", "with roundtrip=false, give source=first, destination=last or both")

    landings = query.landings()
    last = len(landings) - 1
    start: int | None
    end: int | None
    if returns and to_last and not from_first:
        start, end = last, last
    else:
        start, end = 0 if from_first or returns else None, last if to_last else 0 if returns else None
    order = [number for number in (start, *_ordered_stops(query, landings, start, end), end) if number is not None]
    if returns:
        order = order[1:] if start == last else order[: len(landings)]
    try:
        request = route_request(query, writer, landings, order + order[:1] * returns)
        route = query.peers.call("td-routing", "Route", request).route
    except NoRoute as error:
        raise Refusal("NoTrips", str(error)) from None
    answer: dict[str, Any] = {"trips": [writer.route(route)]}
    if query.shows_waypoints:
        answer["waypoints"] = [
            query.waypoint(landing) | {"trips_index": 0, "waypoint_index": order.index(number)}
            for number, landing in enumerate(landings)
        ]
    return answer


def _ordered_stops(query: Query, landings: list[Landing], start: int | None, end: int | None) -> list[int]:
    stops = [number for number in range(len(landings)) if number not in (start, end)]
    if len(stops) < 2:
        return stops
    ends = {name: landings[number][:2] for name, number in (("start", start), ("end", end)) if number is not None}
    problem = {
        "vehicles": [{"id": 0, **ends}],
        "jobs": [{"id": each, "location": landings[each][:2]} for each in stops],
    }
    file = FleetFile(name="the trip", content=orjson.dumps(problem))
    request = PlanRequest(
        problem=FleetProblem(file=file, depart=query.time("depart_at"), vehicle=query.vehicle),
        seconds=LEAST_PLANNING_S + PLANNING_S_PER_STOP * len(stops),
    )
    plan = orjson.loads(query.peers.call("fleet-planner", "Plan", request)[-1].plan)
    for left_out in plan["unassigned"]:
        raise Refusal("NoTrips", f"no trip visits coordinate {left_out['id']}: {left_out['message']}")
    return [step["id"] for step in plan["routes"][0]["steps"] if step["type"] == "job"]
