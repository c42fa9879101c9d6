"""The main job: real probes on a real map change what a gRPC client is told."""

import json
import signal
from datetime import UTC, datetime

import pytest

from ebbway.v1.common_pb2 import TRAFFIC_FREE_FLOW, TRAFFIC_LIVE
from ebbway_services.runtime.wire import seconds
from tests.services.trips import ACROSS_PORTO, route
from tests.system.processes import ebbway

MORNING = [datetime(2013, 7, 1, *time, tzinfo=UTC).timestamp() for time in ((7, 30), (9, 0), (10, 30), (10, 50))]


def test_replaying_portos_taxis_changes_that_mornings_arrivals(serve, porto, data):
    served = serve(porto, "traffic-prediction", "td-routing", clock="events").ready()
    before = [route(served.routing, ACROSS_PORTO, depart_s) for depart_s in MORNING]
    replay = ebbway("replay", data / "gps" / "porto-taxi.csv", grpc_port=served.grpc_address.split(":")[1])
    assert replay.returncode == 0 and "1,198 vehicles" in replay.stdout, replay.stderr

    after = [route(served.routing, ACROSS_PORTO, depart_s) for depart_s in MORNING]
    for old, new in zip(before, after, strict=True):
        assert (old.traffic, new.traffic) == (TRAFFIC_FREE_FLOW, TRAFFIC_LIVE)
        assert abs(seconds(new.arrive) - seconds(old.arrive)) > 5
    now = route(served.routing, ACROSS_PORTO)
    assert MORNING[2] < seconds(now.depart) < MORNING[2] + 7200 and now.traffic == TRAFFIC_LIVE

    served.process.send_signal(signal.SIGTERM)
    assert served.process.wait(60) == 0
    log = served.log.read_text()
    assert {json.loads(line)["level"] for line in log.splitlines()} == {"info"} and "-8.6" not in log

    served.kill().start().ready()
    again = route(served.routing, ACROSS_PORTO)
    assert (again.depart, again.duration_s) == (now.depart, pytest.approx(now.duration_s, rel=0.02))
