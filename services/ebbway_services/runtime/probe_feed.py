"""Recorded probes as the vehicles would have sent them, to Kafka or to traffic-prediction."""

import math
import time
from collections.abc import Iterable, Iterator
from contextlib import closing

import grpc
import numpy as np
from grpc_health.v1 import health_pb2, health_pb2_grpc
from numpy.typing import NDArray

from ebbway.inputs.probes import Probes
from ebbway.v1 import traffic_prediction_pb2, traffic_prediction_pb2_grpc
from ebbway.v1.events_pb2 import ProbeBatch
from ebbway.v1.traffic_prediction_pb2 import IngestProbesRequest, IngestProbesResponse
from ebbway_services.runtime.bus.interface import BusUnavailable, Message
from ebbway_services.runtime.bus.topics import PROBES
from ebbway_services.runtime.channels import open_channel
from ebbway_services.runtime.settings import ClientSettings
from ebbway_services.runtime.statuses import Unavailable, error_from
from ebbway_services.runtime.wire import timestamp

ROUND_S = 60.0  # of the probes' time, when they are sent at once
MAX_ROUND_FIXES = 2000
CONNECT_S = 5.0  # a service that was started a moment ago has not opened its port yet
READY_S = 600.0
OUTAGE_S = 60.0


def probe_rounds(probes: Probes, speed: float | None = None) -> Iterator[list[ProbeBatch]]:
    """Yield a batch per vehicle for each stretch of time, in order; with a `speed`, not before it is due."""
    order = np.argsort(probes.time_s, kind="stable")
    times_s = probes.time_s[order]
    last_row = np.zeros(len(probes.vehicles), np.int64)
    last_row[probes.vehicle[order]] = order
    round_s = ROUND_S if speed is None else min(ROUND_S, speed)
    started_s, first = time.monotonic(), 0
    while first < len(order):
        end = min(int(np.searchsorted(times_s, times_s[first] + round_s, "right")), first + MAX_ROUND_FIXES)
        if speed is not None:
            time.sleep(max(0.0, started_s + (times_s[end - 1] - times_s[0]) / speed - time.monotonic()))
        yield _batches(probes, order[first:end], last_row)
        first = end


def feed_kafka(rounds: Iterable[list[ProbeBatch]], settings: ClientSettings) -> int:
    """Return how many fixes Kafka has acknowledged. It outlasts a broker's restart: a repeated fix does no harm."""
    from ebbway_services.runtime.bus.kafka import KafkaBus

    sent = 0
    with closing(KafkaBus(settings)) as bus:
        for batches in rounds:
            messages = [Message(batch.vehicle, batch.SerializeToString()) for batch in batches]
            deadline_s = time.monotonic() + (OUTAGE_S if sent else CONNECT_S)
            while messages:
                try:
                    bus.publish(PROBES, messages)
                    messages = []
                except BusUnavailable:
                    if time.monotonic() > deadline_s:
                        raise
                    time.sleep(0.5)
            sent += sum(len(batch.fixes) for batch in batches)
    return sent


def feed_service(rounds: Iterable[list[ProbeBatch]], address: str, settings: ClientSettings) -> IngestProbesResponse:
    """Return once the service has matched the probes and published their forecast."""
    authority = settings.tls_ca.read_bytes() if settings.tls_ca else None
    with open_channel(address, tls=authority is not None, authority=authority, token=settings.token) as channel:
        _wait_until_ready(channel, address)
        requests = (IngestProbesRequest(batches=batches, wait=True) for batches in rounds)
        try:
            return traffic_prediction_pb2_grpc.TrafficPredictionStub(channel).IngestProbes(requests)
        except grpc.RpcError as failure:
            raise error_from(failure) from None


def _wait_until_ready(channel: grpc.Channel, address: str) -> None:
    name = traffic_prediction_pb2.DESCRIPTOR.services_by_name["TrafficPrediction"].full_name
    check, request = health_pb2_grpc.HealthStub(channel).Check, health_pb2.HealthCheckRequest(service=name)
    deadline_s = time.monotonic() + READY_S
    try:
        while check(request, timeout=CONNECT_S, wait_for_ready=True).status != health_pb2.HealthCheckResponse.SERVING:
            if time.monotonic() > deadline_s:
                raise Unavailable(f"traffic-prediction at {address} is still not ready: see its log")
            time.sleep(0.2)
    except grpc.RpcError:
        advice = "start `ebbway serve REGION --clock events`, or name it with --server or --kafka"
        raise Unavailable(f"traffic-prediction does not answer at {address}: {advice}") from None


def _batches(probes: Probes, rows: NDArray[np.int64], last_row: NDArray[np.int64]) -> list[ProbeBatch]:
    batches: dict[int, ProbeBatch] = {}
    columns = (probes.vehicle, probes.time_s, probes.lon, probes.lat, probes.speed_kmh, probes.heading)
    for row, vehicle, time_s, lon, lat, speed_kmh, heading in zip(
        rows.tolist(), *(column[rows].tolist() for column in columns), strict=True
    ):
        if vehicle not in batches:
            batches[vehicle] = ProbeBatch(vehicle=probes.vehicles[vehicle])
        fix = batches[vehicle].fixes.add(time=timestamp(time_s), lon=lon, lat=lat)
        if not math.isnan(speed_kmh):
            fix.speed_kmh = speed_kmh
        if not math.isnan(heading):
            fix.heading = heading
        batches[vehicle].ends_trace = bool(row == last_row[vehicle])
    return list(batches.values())
