"""traffic-prediction in the test's own process, and what it has published."""

from contextlib import closing, contextmanager

import numpy as np

from ebbway.simulation.vehicles import Jam, Trip, drive
from ebbway.v1 import traffic_prediction_pb2_grpc
from ebbway.v1.events_pb2 import DelayUpdate
from ebbway.v1.traffic_prediction_pb2 import IngestProbesRequest
from ebbway_services.runtime.bus.interface import Batch
from ebbway_services.runtime.bus.topics import DELAYS
from ebbway_services.runtime.running import running
from ebbway_services.runtime.settings import Settings
from tests.grid_town import MONDAY_8, along_row


@contextmanager
def served(folder, state, *others, clock="events"):
    settings = Settings(
        region=folder, services=["traffic-prediction", *others], state=state, clock=clock, grpc_port=0, http_port=0
    )
    with running(settings) as system:
        system.wait_ready()
        yield system.process


def stub_of(process):
    return traffic_prediction_pb2_grpc.TrafficPredictionStub(process.channel("traffic-prediction"))


def ingest(process, rounds=((),)):
    return stub_of(process).IngestProbes(
        (IngestProbesRequest(batches=batches, wait=True) for batches in rounds), timeout=120
    )


def records_of(process, topic):
    records = []
    with closing(process.bus.subscribe(topic)) as subscription:
        while True:
            records += [each for event in subscription.poll(0.05) if isinstance(event, Batch) for each in event.records]
            if subscription.caught_up:
                return records


def forecasts(process):
    latest = {record.key: record.value for record in records_of(process, DELAYS)}
    updates = {key: DelayUpdate.FromString(value) for key, value in latest.items() if value}
    return {key: (list(each.roads), list(each.times_s), list(each.delays_s)) for key, each in updates.items()}


def jam_probes(grid, start_s=MONDAY_8):
    path = along_row(grid)
    trips = [Trip(path, start_s + 60 * number) for number in range(20)]
    return drive(grid, trips, np.random.default_rng(0), [Jam(path[4:7], start_s, start_s + 3600, 6.0)])
