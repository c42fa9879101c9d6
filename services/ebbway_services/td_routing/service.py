"""The RPCs of routing.proto."""

from collections.abc import Iterator

import grpc

from ebbway.errors import EbbwayError, InvalidInput
from ebbway.oracle.oracle import Oracle
from ebbway.v1 import routing_pb2
from ebbway.v1.events_pb2 import SpeedEntry
from ebbway_services.runtime.service import Service
from ebbway_services.td_routing import answers, operator_speeds


class Routing(Service):
    descriptor = routing_pb2.DESCRIPTOR.services_by_name["Routing"]
    changes_traffic = frozenset({"SetSpeeds", "LiftSpeeds"})
    mostly_waiting = frozenset({"SetSpeeds", "LiftSpeeds"})  # a closure must get through, however long the queue

    def start(self) -> None:
        self._live = self.process.live_router()
        self._oracle: Oracle | None = None

    def ready(self) -> bool:
        return self._live.ready

    def Route(self, request: routing_pb2.RouteRequest, context: grpc.ServicerContext) -> routing_pb2.RouteResponse:
        return answers.route(self._live.router, request)

    def Matrix(
        self, request: routing_pb2.MatrixRequest, context: grpc.ServicerContext
    ) -> Iterator[routing_pb2.MatrixRow]:
        return answers.matrix_rows(self._live.router, request)

    def Profile(
        self, request: routing_pb2.ProfileRequest, context: grpc.ServicerContext
    ) -> routing_pb2.ProfileResponse:
        return answers.profile(self._live.router, request)

    def Isochrone(
        self, request: routing_pb2.IsochroneRequest, context: grpc.ServicerContext
    ) -> routing_pb2.IsochroneResponse:
        return answers.isochrone(self._live.router, request)

    def Estimate(
        self, request: routing_pb2.EstimateRequest, context: grpc.ServicerContext
    ) -> routing_pb2.EstimateResponse:
        return answers.estimate(self._opened_oracle(), self._live.router, request)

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

    def _opened_oracle(self) -> Oracle:
        """On first use, so that one which is built while the service runs is found."""
        if self._oracle is None:
            try:
                self._oracle = Oracle.open(self.process.settings.region)
            except InvalidInput as error:
                raise EbbwayError(str(error)) from None  # the fault is not in the request
        return self._oracle
