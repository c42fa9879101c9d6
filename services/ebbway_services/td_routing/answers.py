"""From the routing service's requests to the library's calls, and back."""

import json
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

from ebbway.emissions.vehicles import DEFAULT_VEHICLE, own_vehicle
from ebbway.errors import InvalidInput, LimitExceeded
from ebbway.oracle.oracle import Oracle
from ebbway.routing.route import Route
from ebbway.routing.router import Router
from ebbway.v1 import common_pb2, routing_pb2
from ebbway_services.runtime.direction_messages import fill_directions
from ebbway_services.runtime.wire import fill_route, place_from, time_from, time_in, timestamp

_MOST_PROFILE_POINTS = 200_000  # 16 bytes each, and clients accept 4 MiB


def route(router: Router, request: routing_pb2.RouteRequest) -> routing_pb2.RouteResponse:
    places = (request.origin, *request.via, request.destination)
    headings = [place.heading if place.HasField("heading") else None for place in places]
    found = router.route(
        place_from(request.origin, "origin"),
        place_from(request.destination, "destination"),
        via=[place_from(place, "a via place") for place in request.via],
        depart=time_in(request, "depart"),
        arrive=time_in(request, "arrive"),
        stop_s=list(request.stop_s) or 0.0,
        method=request.method or "fast",
        objective=request.objective or "time",
        heading=headings if headings.count(None) < len(headings) else None,
        continue_straight=request.continue_straight,
        **_given(request, "max_extra_time", "load"),
        **_driving(request),
    )
    response = routing_pb2.RouteResponse()
    _fill(response.route, found, request)
    if found.fastest:
        _fill(response.fastest, found.fastest, request)
    for leg in found.legs if request.via else ():
        response.legs.add(
            depart=timestamp(leg.depart_s),
            arrive=timestamp(leg.arrive_s),
            duration_s=leg.duration_s,
            distance_m=leg.distance_m,
            co2_g=leg.co2_g,
        )
    return response


def matrix_rows(router: Router, request: routing_pb2.MatrixRequest) -> Iterator[routing_pb2.MatrixRow]:
    rows = router.matrix_rows(
        [place_from(place, "a source") for place in request.sources],
        [place_from(place, "a target") for place in request.targets] or None,
        depart=[time_from(stamp, "a departure") for stamp in request.departs] or None,
        distances=request.distances,
        co2=request.co2,
        method=request.method or "fast",
        **_given(request, "load"),
        **_driving(request),
    )
    for row in rows:
        yield routing_pb2.MatrixRow(
            departure=row.departure,
            source=row.source,
            durations_s=row.durations_s.tolist(),
            distances_m=None if row.distances_m is None else row.distances_m.tolist(),
            co2_g=None if row.co2_g is None else row.co2_g.tolist(),
            traffic_version=rows.traffic_version,
            traffic=f"TRAFFIC_{row.traffic.upper()}",
            notes=rows.notes if row[:2] == (0, 0) else None,
        )


def profile(router: Router, request: routing_pb2.ProfileRequest) -> routing_pb2.ProfileResponse:
    if (end := time_in(request, "end")) is None:
        raise InvalidInput("a profile needs the end of its window of departures")
    found = router.profile(
        place_from(request.origin, "origin"),
        place_from(request.destination, "destination"),
        start=time_in(request, "start"),
        end=end,
        **_given(request, "epsilon"),
        **_driving(request),
    )
    if len(found.departs_s) > _MOST_PROFILE_POINTS:
        raise LimitExceeded(f"the profile has more than {_MOST_PROFILE_POINTS:,} points: ask for a shorter window")
    response = routing_pb2.ProfileResponse(
        start=timestamp(found.departs_s.item(0)),
        offsets_s=(found.departs_s - found.departs_s[0]).tolist(),
        durations_s=found.durations_s.tolist(),
        path_changes=[timestamp(each.timestamp()) for each in found.path_changes],
    )
    fill_route(response.best, found.best)
    return response


def isochrone(router: Router, request: routing_pb2.IsochroneRequest) -> routing_pb2.IsochroneResponse:
    areas = router.isochrone(
        place_from(request.place, "place"),
        minutes=list(request.minutes),
        depart=time_in(request, "depart"),
        arrive=time_in(request, "arrive"),
        **_driving(request),
    )
    return routing_pb2.IsochroneResponse(geojson=json.dumps(areas, separators=(",", ":")))


def estimate(oracle: Oracle, router: Router, request: routing_pb2.EstimateRequest) -> routing_pb2.EstimateResponse:
    found = oracle.estimate(
        place_from(request.origin, "origin"),
        place_from(request.destination, "destination"),
        depart=time_in(request, "depart") or datetime.fromtimestamp(router.unix_s(None), UTC),
        budget=request.budget,
        path=request.path,
        **_given(request, "radius_m", "landmarks"),
    )
    response = routing_pb2.EstimateResponse(
        duration_s=found.duration_s, searched=found.searched, traffic=f"TRAFFIC_{found.traffic.upper()}"
    )
    if found.route:
        fill_route(response.route, found.route)
    return response


def _given(message: Any, *fields: str) -> dict[str, Any]:
    """Optional fields that are named like the library's arguments. One that is absent keeps the library's default."""
    return {field: getattr(message, field) for field in fields if message.HasField(field)}


def _driving(request: Any) -> dict[str, Any]:
    """The vehicle, what it avoids, and how far places may snap."""
    vehicle = request.vehicle or DEFAULT_VEHICLE
    if request.HasField("own_vehicle"):
        if request.vehicle:
            raise InvalidInput("give vehicle or own_vehicle, not both")
        own = request.own_vehicle
        vehicle = own_vehicle(list(own.speeds_kmh), list(own.co2_g_per_km), **_given(own, "height_m", "weight_t"))
    return {"vehicle": vehicle, "avoid": list(request.avoid), **_given(request, "radius_m")}


def _fill(message: common_pb2.Route, found: Route, request: routing_pb2.RouteRequest) -> None:
    fill_route(message, found)
    fill_directions(message, found.region.network, found.legs, steps=request.steps, annotations=request.annotations)
