"""Separate, replicated processes on a real broker."""

import json
import subprocess
import time
from contextlib import closing
from datetime import UTC, datetime

import grpc
import numpy as np

from deploy.kafka.broker import java
from ebbway.v1.common_pb2 import TRAFFIC_FREE_FLOW, TRAFFIC_LIVE
from ebbway.v1.events_pb2 import DeadLetter
from ebbway.v1.routing_pb2 import LiftSpeedsRequest, ListSpeedsRequest
from ebbway_services.runtime.bus.kafka import KafkaBus
from ebbway_services.runtime.bus.topics import DEAD_LETTERS
from ebbway_services.runtime.settings import ClientSettings
from ebbway_services.runtime.wire import seconds
from tests.grid_town import AVENUE, BLOCK_M, MONDAY_8, lon_lat
from tests.services.runtime.test_bus_contract import everything
from tests.services.trips import ACROSS_MONACO, middle_pair, pairs_of, route, speeds_request
from tests.waiting import eventually

ALONG_THE_AVENUE = [lon_lat(east_m, AVENUE * BLOCK_M) for east_m in (50, 2150)]


def crawling_fixes():
    """Eight vans at 9 km/h along the avenue, in the order of time."""
    fixes = []
    for van, step in np.ndindex(8, 50):
        lon, lat = lon_lat(100 + 37.5 * step, AVENUE * BLOCK_M)
        when = datetime.fromtimestamp(MONDAY_8 + 30 * van + 15 * step, UTC).isoformat()
        fixes.append({"vehicle": f"van-{van}", "time": when, "lon": float(lon), "lat": float(lat)})
    return sorted(fixes, key=lambda fix: fix["time"])


def dead_letters(kafka):
    with closing(KafkaBus(ClientSettings(**kafka))) as bus:
        return [DeadLetter.FromString(value) for value in everything(bus, DEAD_LETTERS).values()]


def test_json_from_kafkas_own_console_producer_changes_routes(serve, kafka, grid_town):
    prediction, router = (
        serve(grid_town, name, clock="events", **kafka) for name in ("traffic-prediction", "td-routing")
    )
    before = route(router.ready().routing, ALONG_THE_AVENUE, MONDAY_8 + 600)

    fixes = crawling_fixes()
    fixes[100:110] = reversed(fixes[100:110])
    fixes[200:200] = [*fixes[190:200], fixes[0], fixes[0] | {"time": "2031-01-01T00:00:00Z"}]
    lines = [*map(json.dumps, fixes)]
    lines[300:300] = ["not json", '{"vehicle": "van-1", "lon": 0.5}']
    topic = f"{kafka['kafka_prefix']}.probes"
    options = ("--bootstrap-server", kafka["kafka"], "--topic", topic, "--compression-codec", "zstd")
    subprocess.run(
        java("org.apache.kafka.tools.ConsoleProducer", *options), input="\n".join(lines), text=True, check=True
    )

    eventually(lambda: route(router.routing, ALONG_THE_AVENUE, MONDAY_8 + 600).duration_s > before.duration_s + 30)
    eventually(lambda: prediction.listening().metric("ebbway_fixes_total", outcome="matched"))
    assert MONDAY_8 < seconds(route(router.routing, ALONG_THE_AVENUE).depart) < MONDAY_8 + 1000
    refused = {letter.value.decode(): letter.reason for letter in dead_letters(kafka)}
    assert "JSON" in refused[lines[300]] and refused[lines[301]]
    assert "van-" not in prediction.log.read_text()


def test_an_operators_closure_reaches_every_replica_but_no_other_map(serve, kafka, monaco, grid_town):
    first, second, stranger = (serve(region, "td-routing", **kafka) for region in (monaco, monaco, grid_town))
    closed = middle_pair(route(first.ready().routing, ACROSS_MONACO))
    assert closed in pairs_of(route(second.ready().routing, ACROSS_MONACO))

    first.routing.SetSpeeds(speeds_request([closed], 0, id="parade"))
    eventually(lambda: closed not in pairs_of(route(second.routing, ACROSS_MONACO)))
    assert "another map" in eventually(lambda: dead_letters(kafka))[0].reason
    assert route(stranger.ready().routing, ALONG_THE_AVENUE).traffic == TRAFFIC_FREE_FLOW

    second.kill().start().listening()

    def first_answer():
        try:
            return route(second.routing, ACROSS_MONACO)
        except grpc.RpcError as failure:
            assert failure.code() == grpc.StatusCode.UNAVAILABLE

    assert closed not in pairs_of(eventually(first_answer))
    assert [entry.id for entry in second.routing.ListSpeeds(ListSpeedsRequest())] == ["parade"]
    second.routing.LiftSpeeds(LiftSpeedsRequest(id="parade"))
    eventually(lambda: closed in pairs_of(route(first.routing, ACROSS_MONACO)))


def test_live_speeds_age_and_expire_with_nobody_to_lift_them(serve, kafka, monaco):
    routing = serve(monaco, "td-routing", **kafka).ready().routing
    before, start_s = route(routing, ACROSS_MONACO), time.time()
    routing.SetSpeeds(speeds_request(pairs_of(before), 5, valid_s=2))
    slowed = route(routing, ACROSS_MONACO, start_s)
    assert slowed.traffic == TRAFFIC_LIVE and slowed.duration_s > before.duration_s
    eventually(lambda: route(routing, ACROSS_MONACO).traffic == TRAFFIC_FREE_FLOW)
    assert route(routing, ACROSS_MONACO, start_s).traffic_age_s >= 2
    assert list(routing.ListSpeeds(ListSpeedsRequest())) == []
