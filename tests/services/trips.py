"""Requests that the tests of the services share."""

from ebbway.v1.events_pb2 import SegmentSpeed
from ebbway.v1.routing_pb2 import RouteRequest, SetSpeedsRequest
from ebbway_services.runtime.wire import place_message, timestamp

ACROSS_MONACO = ((7.4161, 43.7311), (7.4353, 43.7472))
ACROSS_PORTO = ((-8.6291, 41.1579), (-8.5857, 41.1486))


def route_request(trip, depart_s=None, **fields):
    depart = None if depart_s is None else timestamp(depart_s)
    return RouteRequest(origin=place_message(trip[0]), destination=place_message(trip[1]), depart=depart, **fields)


def route(stub, trip, depart_s=None, **fields):
    return stub.Route(route_request(trip, depart_s, **fields), timeout=60).route


def pairs_of(found):
    return list(zip(found.nodes, found.nodes[1:], strict=False))


def middle_pair(found):
    return pairs_of(found)[len(found.nodes) // 2]


def speeds_request(pairs, speed_kmh, **fields):
    return SetSpeedsRequest(
        speeds=[SegmentSpeed(from_node=a, to_node=b, speed_kmh=speed_kmh) for a, b in pairs], **fields
    )
