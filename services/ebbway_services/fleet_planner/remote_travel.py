"""Travel times from td-routing."""

from collections.abc import Sequence

import grpc
import numpy as np

from ebbway.cancellation import stop_if_cancelled
from ebbway.errors import NoRoadNearby, NoRoute
from ebbway.fleet.travel import Grid, LonLat, Trip, bounds_of
from ebbway.v1 import routing_pb2, routing_pb2_grpc
from ebbway_services.runtime.process import Process
from ebbway_services.runtime.statuses import error_from
from ebbway_services.runtime.wire import place_message, timestamp

_ROUTE_TIMEOUT_S, _MATRIX_TIMEOUT_S = 60.0, 1800.0


class RemoteTravel:
    def __init__(self, process: Process) -> None:
        self._process = process
        self.zone, self.bounds = process.region.zone, bounds_of(process.region)

    def now_s(self) -> float:
        return self._process.clock()

    def varies(self) -> bool:
        return True  # only td-routing knows whether there is live traffic

    def prepare(self) -> None:
        """td-routing compiles before it reports ready."""

    def grid(self, places: Sequence[LonLat], depart_s: float, vehicle: str, load: float | None, driven: bool) -> Grid:
        request = routing_pb2.MatrixRequest(
            sources=map(place_message, places),
            departs=[timestamp(depart_s)],
            distances=driven,
            co2=driven,
            vehicle=vehicle,
            load=load,
        )
        layers = np.full((3 if driven else 1, len(places), len(places)), np.inf)
        rows = self._routing().Matrix(request, timeout=_MATRIX_TIMEOUT_S)
        try:
            for row in rows:
                stop_if_cancelled()
                for layer, values in zip(layers, (row.durations_s, row.distances_m, row.co2_g), strict=False):
                    layer[row.source] = values
        except grpc.RpcError as failure:
            raise error_from(failure) from None
        finally:
            rows.cancel()
        return Grid(*layers) if driven else Grid(layers[0], None, None)

    def trip(
        self, origin: LonLat, destination: LonLat, depart_s: float, vehicle: str, load: float | None
    ) -> Trip | str:
        request = routing_pb2.RouteRequest(
            origin=place_message(origin),
            destination=place_message(destination),
            depart=timestamp(depart_s),
            vehicle=vehicle,
            load=load,
        )
        try:
            route = self._routing().Route(request, timeout=_ROUTE_TIMEOUT_S).route
        except grpc.RpcError as failure:
            if isinstance(error := error_from(failure), NoRoute | NoRoadNearby):
                return str(error)
            raise error from None
        return Trip(route.duration_s, route.distance_m, route.co2_g, np.array(route.geometry).reshape(-1, 2))

    def _routing(self) -> routing_pb2_grpc.RoutingStub:
        return routing_pb2_grpc.RoutingStub(self._process.channel("td-routing"))
