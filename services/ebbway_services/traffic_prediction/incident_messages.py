"""Incidents to and from their messages, and the open ones as `ebbway.incidents` has them."""

import threading
from collections import deque
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from google.protobuf.message import DecodeError

from ebbway.cancellation import stop_if_cancelled
from ebbway.forecast.incidents import Incident
from ebbway.forecast.jams import Jam
from ebbway.network.roads import Network
from ebbway.network.segments import first_pairs, segments_between
from ebbway.v1 import events_pb2
from ebbway_services.runtime.bus.interface import BusUnavailable, Record
from ebbway_services.runtime.bus.topics import INCIDENTS
from ebbway_services.runtime.following import follow
from ebbway_services.runtime.process import Process
from ebbway_services.runtime.statuses import Overloaded, Unavailable
from ebbway_services.runtime.wire import seconds, timestamp
from ebbway_services.traffic_prediction.recorder import later_offsets

MOST_ROADS = 20_000
BACKLOG = 10_000
WAKE_EVERY_S = 0.2


def incident_message(network: Network, incident: Incident) -> events_pb2.Incident:
    jam, shapes = incident.jam, network.shapes
    length_m = float(network.roads.length_m[jam.roads].sum())
    worst = jam.roads[np.argmax(jam.delays_s - jam.typical_s)]
    node = shapes.point_node[(shapes.first_point[worst] + shapes.first_point[worst + 1]) // 2]
    from_node, to_node = first_pairs(network, jam.roads[:MOST_ROADS])
    return events_pb2.Incident(
        id=incident.id,
        start=timestamp(incident.start_s),
        end=None if incident.end_s is None else timestamp(incident.end_s),
        lon=shapes.node_lon[node],
        lat=shapes.node_lat[node],
        from_node=from_node.tolist(),
        to_node=to_node.tolist(),
        speed_kmh=3.6 * length_m / jam.delays_s.sum(),
        typical_speed_kmh=3.6 * length_m / jam.typical_s.sum(),
        road_name=network.texts[network.labels.name[worst] or network.labels.ref[worst]],
        length_m=length_m,
        lost_s=jam.lost_s,
    )


def incident_from(network: Network, message: events_pb2.Incident) -> Incident | None:
    """Return None if it cannot be followed on this map."""
    if len(message.from_node) != len(message.to_node) or not message.speed_kmh > 0 < message.typical_speed_kmh:
        return None
    _, roads, _ = segments_between(network, np.array(message.from_node, np.int64), np.array(message.to_node, np.int64))
    metres, start_s = 3.6 * network.roads.length_m[roads].astype(np.float64), seconds(message.start)
    jam = Jam(roads, metres / message.speed_kmh, metres / message.typical_speed_kmh, start_s)
    return Incident(message.id, start_s, None, jam) if len(roads) else None


class IncidentBoard:
    """It reads the whole topic, so any replica can serve all incidents, and a forecaster can take over another's."""

    def __init__(self, process: Process) -> None:
        self._process = process
        self._open: dict[str, events_pb2.Incident] = {}
        self._latest: deque[events_pb2.Incident] = deque(maxlen=BACKLOG)
        self._count = 0
        self._changed = threading.Condition()
        self.offsets: dict[int, int] = {}  # how far it has read
        self._ends_at_start: dict[int, int] = {}

    def run(self) -> None:
        while not self._ends_at_start and not self._process.stopping.is_set():
            try:
                self._ends_at_start = self._process.bus.end_offsets(INCIDENTS)
            except BusUnavailable:
                self._process.stopping.wait(WAKE_EVERY_S)
        follow(self._process, INCIDENTS, self._use)

    def open_now(self) -> list[events_pb2.Incident]:
        with self._changed:
            return list(self._open.values())

    def watched(self) -> Iterator[events_pb2.Incident]:
        """Yield the open incidents, and then every message as it comes."""
        with self._changed:
            news, seen = list(self._open.values()), self._count
        while True:
            yield from news
            stop_if_cancelled()
            if self._process.stopping.is_set():
                raise Unavailable("traffic-prediction is stopping")
            with self._changed:
                if self._count == seen:
                    self._changed.wait(WAKE_EVERY_S)
                if self._count - seen > BACKLOG:
                    raise Overloaded("the stream was read too slowly: open it again")
                news, seen = [self._latest[back] for back in range(seen - self._count, 0)], self._count

    def _use(self, records: list[Record], caught_up: bool) -> None:
        with self._changed:
            for record in records:
                with suppress(DecodeError):
                    self._note(events_pb2.Incident.FromString(record.value or b""))
            self.offsets = self.offsets | {record.partition: record.offset + 1 for record in records}
            if caught_up:
                self.offsets = later_offsets(self.offsets, self._ends_at_start)
            self._changed.notify_all()

    def _note(self, message: events_pb2.Incident) -> None:
        if message.id:
            self._open[message.id] = message
            if message.HasField("end"):
                del self._open[message.id]
            self._latest.append(message)
            self._count += 1
