import json
import time
from itertools import islice

import numpy as np
import pytest

from ebbway.v1.events_pb2 import DeadLetter, ProbeBatch, TraversalBatch
from ebbway_services.runtime.bus.interface import Message
from ebbway_services.runtime.bus.topics import DEAD_LETTERS, PROBES, ROAD_SPEEDS
from ebbway_services.runtime.consuming import _Member
from ebbway_services.runtime.probe_feed import probe_rounds
from ebbway_services.runtime.wire import timestamp
from ebbway_services.traffic_prediction import matcher
from tests.grid_town import MONDAY_8, along_row
from tests.services.prediction import forecasts, ingest, jam_probes, records_of, served
from tests.waiting import eventually


def jammed_roads(grid, process):
    roads, times_s, delays_s = forecasts(process).get("forecast/0", ([], [0], []))
    now_s = np.reshape(delays_s, (-1, len(times_s)))[:, 0]
    return {
        road for road, delay_s in zip(roads, now_s, strict=True) if delay_s > 3 * grid.network.roads.free_flow_s[road]
    }


@pytest.fixture(scope="module")
def undisturbed(grid, grid_town, tmp_path_factory):
    with served(grid_town, tmp_path_factory.mktemp("state")) as process:
        probes = jam_probes(grid)
        assert ingest(process, probe_rounds(probes)).accepted == len(probes)
        assert process.clock() == pytest.approx(probes.time_s.max())
        assert jammed_roads(grid, process) == set(along_row(grid)[4:7])
        assert process.registry.get_sample_value("ebbway_fixes_total", {"outcome": "matched"}) == len(probes)
        return forecasts(process)


def test_a_replay_leaves_its_past_and_a_forecast(undisturbed):
    _, past_s, _ = undisturbed[f"forecast/0/{MONDAY_8 // 3600:.0f}"]
    _, ahead_s, _ = undisturbed["forecast/0"]
    assert (past_s[0], past_s[-1], ahead_s[-1]) == (MONDAY_8, ahead_s[0], ahead_s[0] + 3900)


@pytest.mark.parametrize("commits", [True, False], ids=["stopped", "crashed"])
def test_restarts_and_repeats_change_nothing(grid, grid_town, tmp_path, undisturbed, monkeypatch, commits):
    if not commits:
        monkeypatch.setattr(_Member, "_commit", lambda *_: None)
    for start, stop in [(0, 9), (7, 16), (12, None)]:
        with served(grid_town, tmp_path) as process:
            ingest(process, islice(probe_rounds(jam_probes(grid)), start, stop))
            found = forecasts(process)
    assert found == undisturbed


def test_json_without_keys_or_ends_is_decided_after_a_silence(grid, grid_town, tmp_path, undisturbed, monkeypatch):
    probes = jam_probes(grid)
    rows = zip(probes.vehicle.tolist(), probes.time_s.tolist(), probes.lon.tolist(), probes.lat.tolist(), strict=True)
    fixes = [
        {"vehicle": f"car {vehicle}", "time": time_s, "lon": lon, "lat": lat} for vehicle, time_s, lon, lat in rows
    ]
    with served(grid_town, tmp_path) as process:
        values = [*map(json.dumps, fixes[:-10]), "\n" + json.dumps(fixes[-10:])]
        process.bus.publish(PROBES, [Message(None, value.encode()) for value in values])
        ingest(process)
        monkeypatch.setattr(matcher, "QUIET_S", 0.0)
        eventually(lambda: forecasts(process) == undisturbed)


def test_unusable_messages_are_set_aside_and_the_rest_goes_on(grid, grid_town, tmp_path, undisturbed):
    nowhere = ProbeBatch(vehicle="a", fixes=[{"time": timestamp(MONDAY_8), "lon": float("nan"), "lat": 41}])
    timeless = ProbeBatch(vehicle="a", fixes=[{"lon": -8.5, "lat": 41}])
    backward = TraversalBatch(id=[1], from_node=[1000], to_node=[1001], enter_s=[0], duration_s=[-1], length_m=[1])
    with served(grid_town, tmp_path) as process:
        process.bus.publish(PROBES, [Message("a", value) for value in (None, b"\xff\xfe", b"{", b'{"vehicle": "a"}')])
        process.bus.publish(ROAD_SPEEDS, [Message("0", b"\xff"), Message("0", backward.SerializeToString())])
        response = ingest(process, [[nowhere, timeless], *probe_rounds(jam_probes(grid))])
        reasons = [DeadLetter.FromString(record.value).reason for record in records_of(process, DEAD_LETTERS)]
        assert forecasts(process) == undisturbed
    assert (response.refused, len(reasons)) == (2, 8)
    for cause in ("empty", "neither", "has no time", "latitude", "not a TraversalBatch", "impossible"):
        assert any(cause in reason for reason in reasons), cause


def test_a_fix_far_in_the_future_moves_neither_clock_nor_forecast(grid, grid_town, tmp_path, undisturbed):
    stray = [ProbeBatch(vehicle="stray", fixes=[{"time": timestamp(MONDAY_8 + 1e9), "lon": -8.5, "lat": 41}])]
    rounds = list(probe_rounds(jam_probes(grid)))
    with served(grid_town, tmp_path) as process:
        ingest(process, [stray, *rounds[:5], stray, *rounds[5:], stray])
        assert process.clock() < MONDAY_8 + 3600
        assert forecasts(process) == undisturbed


def test_on_the_wall_clock_the_present_is_forecast_and_the_future_refused(grid, grid_town, tmp_path):
    tomorrow = ProbeBatch(vehicle="a", fixes=[{"time": timestamp(time.time() + 86_400), "lon": -8.5, "lat": 41}])
    with served(grid_town, tmp_path, clock="wall") as process:
        response = ingest(process, [[tomorrow], *probe_rounds(jam_probes(grid, time.time() - 1700))])
        assert "future" in response.first_refusal
        assert forecasts(process).keys() == {"forecast/0"}
        assert jammed_roads(grid, process) == set(along_row(grid)[4:7])
