"""The RPCs of routing.proto."""

from collections.abc import Iterator

import grpc

from ebbway.emissions.vehicles import DEFAULT_VEHICLE
from ebbway.v1 import routing_pb2
from ebbway.v1.events_pb2 import SpeedEntry
from ebbway_services.runtime.service import Service
from ebbway_services.runtime.wire import fill_route, place_from, time_in
from ebbway_services.td_routing import operator_speeds

DEFAULT_METHOD = "fast"


class Routing(Service):
    descriptor = routing_pb2.DESCRIPTOR.services_by_name["Routing"]
    changes_traffic = frozenset({"SetSpeeds", "LiftSpeeds"})
    mostly_waiting = frozenset({"SetSpeeds", "LiftSpeeds"})  # a closure must get through, however long the queue

    def start(self) -> None:
        self._live = self.process.live_router()

    def ready(self) -> bool:
        return self._live.ready

    def Route(self, request: routing_pb2.RouteRequest, context: grpc.ServicerContext) -> routing_pb2.RouteResponse:
        route = self._live.router.route(
            place_from(request.origin, "origin"),
            place_from(request.destination, "destination"),
            via=[place_from(place, "a via place") for place in request.via],
            depart=time_in(request, "depart"),
            method=request.method or DEFAULT_METHOD,
            vehicle=request.vehicle or DEFAULT_VEHICLE,
        )
        response = routing_pb2.RouteResponse()
        fill_route(response.route, route)
        return response

    def SetSpeeds(
        self, request: routing_pb2.SetSpeedsRequest, context: grpc.ServicerContext
    ) -> routing_pb2.SetSpeedsResponse:
        return operator_speeds.set_speeds(self.process, request)

    def ListSpeeds(self, request: routing_pb2.ListSpeedsRequest, context: grpc.ServicerContext) -> Iterator[SpeedEntry]:
        return iter(self._live.entries().values())

    def LiftSpeeds(
        self, request: routing_pb2.LiftSpeedsRequest, context: grpc.ServicerContext
    ) -> routing_pb2.LiftSpeedsResponse:
        operator_speeds.lift_speeds(self.process, request.id)
        return routing_pb2.LiftSpeedsResponse()
