"""Times, places and routes to and from their protobuf messages. This runs on every call, so it stays lean."""

import math
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING, Any

from google.protobuf.timestamp_pb2 import Timestamp

from ebbway.errors import InvalidInput
from ebbway.inputs.places import Node, Place
from ebbway.v1 import common_pb2

if TYPE_CHECKING:
    from ebbway.routing.route import Route

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_YEAR_9000_S = 221_845_392_000
_TRAFFIC = {
    "free_flow": common_pb2.TRAFFIC_FREE_FLOW,
    "typical": common_pb2.TRAFFIC_TYPICAL,
    "live": common_pb2.TRAFFIC_LIVE,
}


def timestamp(time_s: float) -> Timestamp:
    whole = math.floor(time_s)
    carry, micros = divmod(round((time_s - whole) * 1e6), 1_000_000)
    return Timestamp(seconds=whole + carry, nanos=micros * 1000)


def seconds(stamp: Timestamp) -> float:
    return stamp.seconds + stamp.nanos * 1e-9


def time_in(request: Any, field: str) -> datetime | None:
    """Return the time in a request's field, or None if it is absent."""
    return time_from(getattr(request, field), field) if request.HasField(field) else None


def time_from(stamp: Timestamp, field: str) -> datetime:
    if not 0 <= stamp.seconds < _YEAR_9000_S or not 0 <= stamp.nanos < 1_000_000_000:
        raise InvalidInput(f"{field} is not a time between the years 1970 and 9000: are its seconds milliseconds?")
    return _EPOCH + timedelta(seconds=stamp.seconds, microseconds=stamp.nanos // 1000)


def place_from(message: common_pb2.Place, field: str) -> Place:
    has_lon, has_lat, has_node = message.HasField("lon"), message.HasField("lat"), message.HasField("node_id")
    if has_lon and has_lat and not has_node:
        return message.lon, message.lat
    if has_node and not has_lon and not has_lat:
        return Node(message.node_id)
    raise InvalidInput(f"{field} needs lon and lat, or else node_id")


def place_message(place: Place) -> common_pb2.Place:
    if isinstance(place, Node):
        return common_pb2.Place(node_id=place.id)
    return common_pb2.Place(lon=place[0], lat=place[1])


def fill_route(message: common_pb2.Route, route: "Route") -> None:
    """Write into the response's own field, which saves copying the geometry."""
    message.duration_s = route.duration_s
    message.distance_m = route.distance_m
    message.co2_g = route.co2_g
    message.depart.CopyFrom(timestamp(route.depart_s))
    message.arrive.CopyFrom(timestamp(route.arrive_s))
    message.nodes.extend(route.node_array.tolist())
    message.geometry.extend(route.geometry_array.ravel().tolist())
    message.traffic_version = route.traffic_version
    message.traffic = _TRAFFIC[route.traffic]
    if route.traffic_age_s is not None:
        message.traffic_age_s = route.traffic_age_s
    message.fallback = route.fallback or ""
