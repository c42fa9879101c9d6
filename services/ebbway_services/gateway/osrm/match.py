"""The `match` service. traffic-prediction finds the roads; as in OSRM, durations are those of driving them."""

from typing import Any

import numpy as np

from ebbway.emissions.vehicles import DEFAULT_VEHICLE
from ebbway.inputs.times import LATEST_S
from ebbway.network.geodesy import distance_m
from ebbway.routing.nearest import nearest_road
from ebbway.v1 import common_pb2
from ebbway.v1.traffic_prediction_pb2 import MatchTraceRequest
from ebbway_services.gateway.osrm.matched_legs import driven_legs
from ebbway_services.gateway.osrm.options import Refusal, whole_from
from ebbway_services.gateway.osrm.query import Query
from ebbway_services.gateway.osrm.routes import RouteWriter
from ebbway_services.runtime.direction_messages import fill_directions
from ebbway_services.runtime.wire import fill_route, timestamp

MOST_COORDINATES = 10_000
RADII_SEARCHED = 3  # a radius is the standard error of a fix
TIDY_M = 15.0


def match(query: Query) -> dict[str, Any]:
    """The roads that a GPS trace was driven on."""
    query.check_count(2, MOST_COORDINATES)
    query.refuse("exclude", "a match")
    writer, leg_ends, times_s = RouteWriter(query), set(query.leg_ends()), _times_s(query)
    used = _usable_fixes(query, leg_ends if "waypoints" in query.options else set())
    found = query.peers.call("traffic-prediction", "MatchTrace", _request(query, used, times_s))
    if not found.matchings:
        raise Refusal("NoMatch", "no path on the roads explains this trace")

    tracepoints: list[dict[str, Any] | None] = [None] * len(query.coordinates)
    placed = [(number, fix) for number, fix in zip(used, found.fixes, strict=True) if fix.HasField("matching")]
    if "waypoints" in query.options and (len(found.matchings) > 1 or not leg_ends <= dict(placed).keys()):
        raise Refusal("NoMatch", "with waypoints, the trace must match in one piece, and each of them with it")
    matchings = []
    for index, matching in enumerate(found.matchings):
        fixes = [(number, fix) for number, fix in placed if fix.matching == index]
        ends: list[int] = []
        for position, (number, fix) in enumerate(fixes):
            own = {"matchings_index": index, "waypoint_index": len(ends) if number in leg_ends else None}
            tracepoints[number] = query.waypoint_at(fix, fix.road_name) | own | {"alternatives_count": 0}
            ends += [position] * (number in leg_ends)
        depart_s = times_s[fixes[0][0]] if times_s else query.process.clock()
        with query.process.live_router().router.query(query.vehicle or DEFAULT_VEHICLE) as driving:
            along_m = np.array([fixes[position][1].along_m for position in ends])
            route = driving.route(driven_legs(driving, matching, along_m, depart_s))
        message = common_pb2.Route()
        fill_route(message, route)
        fill_directions(message, query.region.network, route.legs, steps=writer.steps, annotations=writer.annotations)
        matchings.append(writer.route(message) | {"confidence": round(matching.confidence, 6)})
    return {"matchings": matchings} | ({"tracepoints": tracepoints} if query.shows_waypoints else {})


def _times_s(query: Query) -> list[int]:
    times_s = [time_s for time_s in query.options.each("timestamps", whole_from) if time_s is not None]
    if 0 < len(times_s) < len(query.coordinates):
        raise Refusal("InvalidOptions", "give a timestamp for every coordinate, or for none")
    if times_s != sorted(times_s):
        raise Refusal("InvalidValue", "timestamps must not fall")
    if times_s and times_s[-1] >= LATEST_S:
        raise Refusal("InvalidValue", "timestamps are Unix seconds: are these milliseconds?")
    return times_s


def _usable_fixes(query: Query, needed: set[int]) -> list[int]:
    used: list[int] = []
    tidies, last = query.options.flag("tidy"), len(query.coordinates) - 1
    for number, ((lon, lat), radius_m) in enumerate(zip(query.coordinates, query.radii_m, strict=True)):
        crowds = tidies and used and distance_m(*query.coordinates[used[-1]], lon, lat) < TIDY_M
        if crowds and number not in needed and number != last:
            continue
        if nearest_road(query.region, lon, lat, min(RADII_SEARCHED * (radius_m or np.inf), 1000.0)):
            used.append(number)
    if len(used) < 2:
        raise Refusal("NoMatch" if used else "NoSegment", "fewer than two of the coordinates lie near a road")
    return used


def _request(query: Query, used: list[int], times_s: list[int]) -> MatchTraceRequest:
    request = MatchTraceRequest()
    timed = query.options.choice("gaps", "split", "ignore") == "split" and times_s
    for number in used:
        (lon, lat), bearing = query.coordinates[number], query.bearings[number]
        time = timestamp(times_s[number]) if timed else None
        request.fixes.add(lon=lon, lat=lat, time=time, heading=bearing.degrees % 360 if bearing else None)
    return request
