"""kill -9, mid-stream. The outcome must be that of an undisturbed run: nothing lost, and nothing counted twice."""

from contextlib import closing
from datetime import UTC
from itertools import islice

import grpc
import pytest

from ebbway.inputs.probes import read_probes
from ebbway.v1.events_pb2 import DelayUpdate, TraversalBatch
from ebbway.v1.traffic_prediction_pb2 import IngestProbesRequest
from ebbway.v1.traffic_prediction_pb2_grpc import TrafficPredictionStub
from ebbway_services.runtime.bus.embedded import EmbeddedBus
from ebbway_services.runtime.bus.kafka import KafkaBus
from ebbway_services.runtime.bus.topics import DEAD_LETTERS, DELAYS, PROBES, ROAD_SPEEDS
from ebbway_services.runtime.probe_feed import feed_kafka, probe_rounds
from ebbway_services.runtime.settings import ClientSettings
from tests.services.runtime.test_bus_contract import everything
from tests.services.trips import ACROSS_PORTO, route
from tests.system.processes import Served
from tests.waiting import eventually

BOTH = ("traffic-prediction", "td-routing")
MATCHERS = "ebbway-matchers"


@pytest.fixture(scope="module")
def stages(data):
    """Three hours of Porto's taxis, cut into five stretches of time in the middle of their trips."""
    rounds = list(probe_rounds(read_probes(data / "gps" / "porto-taxi.csv", UTC)))[-180:]
    rest = iter(rounds)
    return [list(islice(rest, len(rounds) // 5 + 1)) for _ in range(5)]


@pytest.fixture(scope="module")
def undisturbed(porto, stages, tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    served = Served(folder, porto, *BOTH, clock="events")
    try:
        ingest(served.ready(), [batches for stage in stages for batches in stage], wait=True)
        with closing(EmbeddedBus(folder / "state")) as bus:
            outcome = {
                "traversals": traversals(bus),
                "speeds": speeds(bus),
                "route": route(served.routing, ACROSS_PORTO),
            }
    finally:
        served.kill()
    assert len(outcome["traversals"]) > 10_000 and len(outcome["speeds"]) > 10
    return outcome


def ingest(served, rounds, wait=False):
    requests = (IngestProbesRequest(batches=batches, wait=wait) for batches in rounds)
    return TrafficPredictionStub(served.channel).IngestProbes(requests, timeout=300)


def traversals(bus):
    """The distinct ones. A repeat that differed from its first would add to them."""
    batches = map(TraversalBatch.FromString, everything(bus, ROAD_SPEEDS).values())
    columns = ((b.id, b.from_node, b.to_node, b.enter_s, b.duration_s, b.length_m) for b in batches)
    return {row for each in columns for row in zip(*each, strict=True)}


def speeds(bus):
    last_words = {record.key: record.value for record in everything(bus, DELAYS).records}
    updates = {key: DelayUpdate.FromString(value) for key, value in last_words.items() if value}
    return {key: hash((*update.roads, *update.times_s, *update.delays_s)) for key, update in updates.items()}


def assert_same_outcome(bus, routers, undisturbed):
    eventually(lambda: bus.committed(PROBES, MATCHERS) == bus.end_offsets(PROBES), "the matchers")
    assert len(traversals(bus) ^ undisturbed["traversals"]) == 0
    eventually(lambda: speeds(bus) == undisturbed["speeds"], "the same speeds")
    expected = pytest.approx(undisturbed["route"].duration_s, abs=1e-3)
    eventually(lambda: all(route(each.routing, ACROSS_PORTO).duration_s == expected for each in routers), "the route")
    assert bus.end_offsets(DEAD_LETTERS) == {0: 0}


def total(offsets):
    return sum(offsets.values())


def test_on_the_embedded_bus(serve, porto, stages, undisturbed):
    served = serve(porto, *BOTH, clock="events").ready()
    with closing(EmbeddedBus(served.log.with_name("state"))) as bus:
        ingest(served, stages[0])
        eventually(lambda: bus.committed(PROBES, MATCHERS), "a checkpoint")
        ingest(served, stages[1] + stages[2])
        served.kill().start().ready()

        unacknowledged = stages[3][:20]

        def killed_halfway():
            yield from unacknowledged
            served.process.kill()

        with pytest.raises(grpc.RpcError):
            ingest(served, killed_halfway(), wait=True)
        ingest(served.kill().start().ready(), stages[3] + stages[4], wait=True)
        assert_same_outcome(bus, [served], undisturbed)


def test_on_kafka(serve, broker, kafka, porto, stages, undisturbed):
    settings = kafka | {"clock": "events", "kafka_session_s": 4}
    first, router = (serve(porto, name, **settings) for name in BOTH)
    client = ClientSettings(**kafka)
    with closing(KafkaBus(client)) as bus:

        def feed_until_work_shows(stage):
            before = total(bus.end_offsets(ROAD_SPEEDS))
            feed_kafka(stage, client)
            eventually(lambda: total(bus.end_offsets(ROAD_SPEEDS)) > before, "traversals")

        feed_until_work_shows(stages[0])
        eventually(lambda: bus.committed(PROBES, MATCHERS), "a checkpoint")
        second = serve(porto, "traffic-prediction", **settings).ready()
        feed_until_work_shows(stages[1])
        eventually(lambda: second.metric("ebbway_fixes_total"), "the second replica to get its share")

        feed_until_work_shows(stages[2])
        first.kill()
        router.kill().start().ready()

        feed_until_work_shows(stages[3])
        broker.kill()
        eventually(lambda: router.metric("ebbway_bus_up") == 0, "the outage to be noticed")
        assert router.health() == 200 and route(router.routing, ACROSS_PORTO).duration_s > 0
        newcomer = serve(porto, "td-routing", **settings).listening()
        assert newcomer.health() == 503
        broker.start()

        first.start()
        feed_kafka(stages[4], client)
        assert_same_outcome(bus, [router, newcomer.ready()], undisturbed)
        assert second.process.poll() is None
