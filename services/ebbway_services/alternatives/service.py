"""The RPC of alternatives.proto."""

import json
from itertools import chain

import grpc
from prometheus_client import Counter

from ebbway.alternatives.finding import find_alternatives, warm_up
from ebbway.v1 import alternatives_pb2
from ebbway_services.runtime.direction_messages import fill_directions
from ebbway_services.runtime.process import Process
from ebbway_services.runtime.service import Service
from ebbway_services.runtime.wire import fill_route, place_from, time_in

_NUMBERS = ("max_routes", "max_stretch", "max_average_distance", "max_decision_edges", "load", "heading", "radius_m")
_NAMES = ("method", "vehicle", "avoid")
_ROUTE_COUNTS = ("1", "2", "3 or more")


class Alternatives(Service):
    descriptor = alternatives_pb2.DESCRIPTOR.services_by_name["Alternatives"]

    def __init__(self, process: Process) -> None:
        super().__init__(process)
        answers = Counter(
            "ebbway_alternatives_answers", "Answers, by their number of routes.", ["routes"], registry=process.registry
        )
        self._answers = [answers.labels(count) for count in _ROUTE_COUNTS]

    def start(self) -> None:
        self._live = self.process.live_router()
        warm_up(self._live.router)

    def ready(self) -> bool:
        return self._live.ready

    def FindAlternatives(
        self, request: alternatives_pb2.FindAlternativesRequest, context: grpc.ServicerContext
    ) -> alternatives_pb2.FindAlternativesResponse:
        found = find_alternatives(
            self._live.router,
            place_from(request.origin, "origin"),
            place_from(request.destination, "destination"),
            depart=time_in(request, "depart"),
            **{field.name: value for field, value in request.ListFields() if field.name in _NUMBERS + _NAMES},
        )
        self._answers[min(len(found.routes), len(self._answers)) - 1].inc()
        response = alternatives_pb2.FindAlternativesResponse(
            total_distance=found.total_distance,
            average_distance=found.average_distance,
            decision_edges=found.decision_edges,
            reason=found.reason,
            geojson=json.dumps(found.as_geojson(), separators=(",", ":")) if request.geojson else None,
        )
        for route in found.routes:
            message = response.routes.add(label=route.label, shared_with_fastest=route.shared_with_fastest).route
            fill_route(message, route)
            fill_directions(
                message, route.region.network, route.legs, steps=request.steps, annotations=request.annotations
            )
        for point in found.graph.points:
            response.points.add(**vars(point))
        for edge in found.graph.edges:
            response.edges.add(**vars(edge) | {"geometry": list(chain.from_iterable(edge.geometry))})
        return response
