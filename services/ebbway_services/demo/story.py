"""What the demo shows: a commute, a jam that only probes report, and the same commute again."""

from collections.abc import Iterable
from datetime import datetime, time
from itertools import islice
from typing import NamedTuple

import numpy as np

from ebbway.progress import Progress
from ebbway.routing.route import Route
from ebbway.simulation.paths import path_through
from ebbway.v1 import common_pb2, routing_pb2, routing_pb2_grpc, traffic_prediction_pb2_grpc
from ebbway.v1.events_pb2 import ProbeBatch
from ebbway.v1.traffic_prediction_pb2 import IngestProbesRequest
from ebbway_services.demo.traffic import ROUND_S, jam_on, probe_rounds
from ebbway_services.runtime.process import Process
from ebbway_services.runtime.wire import place_message, timestamp

TRIP = "La Serena to Coquimbo"
ORIGIN, DESTINATION = (-71.2520, -29.9027), (-71.3385, -29.9535)
DEPART = time(8)
JAM_BEFORE_S = 1800.0
ROUNDS_PER_REQUEST = 8
PATIENCE_S = 120.0


class Outcome(NamedTuple):
    before: common_pb2.Route
    through_the_jam: Route  # the first route, driven on the traffic that the probes revealed
    after: common_pb2.Route
    fixes: int
    jam_m: float
    jam_street: str

    @property
    def rerouted(self) -> bool:
        return self.after.nodes != self.before.nodes and self.after.duration_s < self.through_the_jam.duration_s


class Story:
    """Routes and probes go through the gRPC services, as any client's would."""

    def __init__(self, process: Process) -> None:
        self._process = process
        self._routing = routing_pb2_grpc.RoutingStub(process.channel("td-routing"))
        self._prediction = traffic_prediction_pb2_grpc.TrafficPredictionStub(process.channel("traffic-prediction"))
        zone = process.region.zone
        self.depart = datetime.combine(datetime.now(zone).date(), DEPART, zone)
        self.before = self._route()
        path = path_through(process.region.network, self.before.nodes)
        self._jam = jam_on(process.region, path, self.depart.timestamp() - JAM_BEFORE_S)
        self._rounds = probe_rounds(process.region, path, self._jam)

    def drive_into_the_jam(self, progress: Progress) -> Outcome:
        """Send the probes up to the time of departure as fast as they are taken."""
        count = round(JAM_BEFORE_S / ROUND_S / ROUNDS_PER_REQUEST)

        def requests() -> Iterable[list[ProbeBatch]]:
            for number in range(count):
                progress("Driving simulated vehicles into a jam", number / count)
                yield [batch for batches in islice(self._rounds, ROUNDS_PER_REQUEST) for batch in batches]

        fixes = self._send(requests(), wait=True)
        live = self._process.live_router()
        live.catch_up(PATIENCE_S)
        network, jammed = self._process.region.network, self._jam.roads
        length_m = network.roads.length_m[jammed]
        street = network.texts[int(np.bincount(network.labels.name[jammed], length_m).argmax())]
        driven = live.router.drive(list(self.before.nodes), depart=self.depart)
        return Outcome(self.before, driven, self._route(), fixes, float(length_m.sum()), street)

    def keep_driving(self) -> None:
        """Go on in real time until the process stops."""
        while not self._process.stopping.wait(ROUND_S):
            self._send([next(self._rounds)], wait=False)

    def _route(self) -> common_pb2.Route:
        request = routing_pb2.RouteRequest(
            origin=place_message(ORIGIN),
            destination=place_message(DESTINATION),
            depart=timestamp(self.depart.timestamp()),
        )
        return self._routing.Route(request, timeout=PATIENCE_S).route

    def _send(self, rounds: Iterable[list[ProbeBatch]], wait: bool) -> int:
        requests = (IngestProbesRequest(batches=batches, wait=wait) for batches in rounds)
        return self._prediction.IngestProbes(requests, timeout=PATIENCE_S).accepted
