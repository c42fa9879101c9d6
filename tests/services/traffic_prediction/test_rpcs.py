from datetime import date

import grpc
import numpy as np
import pytest

from ebbway.simulation.vehicles import Trip, drive
from ebbway.v1 import traffic_prediction_pb2 as messages
from ebbway_services.runtime.probe_feed import probe_rounds
from ebbway_services.runtime.running import running
from ebbway_services.runtime.settings import Settings
from ebbway_services.runtime.wire import seconds, timestamp
from ebbway_services.traffic_prediction import recorder, schedule
from tests.grid_town import AVENUE, MONDAY_8, along_row, lon_lat, node, trace
from tests.services.prediction import forecasts, ingest, jam_probes, served, stub_of
from tests.waiting import eventually

JAMMED = {"from_node": node(5, AVENUE), "to_node": node(6, AVENUE)}
FREE = {"from_node": node(0, 0), "to_node": node(1, 0)}


@pytest.fixture(scope="module")
def jammed(grid, grid_town, tmp_path_factory):
    with served(grid_town, tmp_path_factory.mktemp("state")) as process:
        ingest(process, probe_rounds(jam_probes(grid)))
        yield process


def forecast(process, **fields):
    return [road for part in stub_of(process).GetForecast(messages.GetForecastRequest(**fields)) for road in part.roads]


def free_probes(grid, start_s):
    trips = [Trip(along_row(grid), start_s + 60 * number) for number in range(20)]
    return drive(grid, trips, np.random.default_rng(1), name="later")


@pytest.mark.parametrize("timed", [True, False])
def test_a_trace_is_matched(jammed, timed):
    rows = trace([50, 200, 350, 500, 650], north_m=np.array([1000, 1000, 9000, 1000, 1000])).tolist()
    fixes = [{"lon": lon, "lat": lat, "time": timestamp(time_s) if timed else None} for time_s, lon, lat, _ in rows]
    fixes = fixes if timed else fixes[:2] + fixes[3:]
    response = stub_of(jammed).MatchTrace(messages.MatchTraceRequest(fixes=fixes))
    (matching,) = response.matchings
    assert list(matching.nodes) == [node(column, AVENUE) for column in (1, 2, 3)]
    assert (matching.distance_m, matching.duration_s) == pytest.approx((600, 60 * timed), abs=1)
    assert [fix.road_name for fix in response.fixes if fix.HasField("matching")] == ["Row 5"] * 4
    assert len(response.fixes) == len(fixes)


def test_the_forecast_of_named_roads_is_the_one_published(grid, jammed):
    free, slow = forecast(jammed, roads=[FREE, JAMMED])
    assert free.speed_kmh == free.typical_kmh and free.probes == 0
    assert slow.low_kmh[0] < slow.speed_kmh[0] < slow.high_kmh[0] < 15 and slow.probes == pytest.approx(20, abs=0.5)
    roads, times_s, delays_s = forecasts(jammed)["forecast/0"]
    published_s = np.reshape(delays_s, (-1, len(times_s)))[roads.index(along_row(grid)[5])]
    assert list(slow.speed_kmh) == pytest.approx(3.6 * 200 / published_s, rel=0.01)


def test_the_forecast_of_an_area_or_of_all_that_is_unusual(jammed):
    (west, east), (south, north) = lon_lat([1050, 1150], [950, 1050])
    in_area = forecast(jammed, area={"west": west, "south": south, "east": east, "north": north})
    assert {(road.from_node, road.to_node) for road in in_area} == {
        tuple(JAMMED.values()),
        tuple(JAMMED.values())[::-1],
    }
    unusual = {(road.from_node, road.to_node) for road in forecast(jammed)}
    assert tuple(JAMMED.values()) in unusual and tuple(FREE.values()) not in unusual


@pytest.mark.parametrize(
    ("method", "request_", "reason"),
    [
        ("MatchTrace", messages.MatchTraceRequest(), "two fixes"),
        ("MatchTrace", messages.MatchTraceRequest(fixes=[{"lon": 1, "lat": 1}, {"lon": 1, "lat": 91}]), "fixes[1]"),
        ("MatchTrace", messages.MatchTraceRequest(fixes=[{"lon": 1, "lat": 1}] * 10_001), "limit"),
        ("GetForecast", messages.GetForecastRequest(roads=[FREE, {"from_node": 1, "to_node": 2}]), "roads[1]"),
        ("GetForecast", messages.GetForecastRequest(area={"south": 2, "north": 1}), "south"),
        ("GetForecast", messages.GetForecastRequest(roads=[FREE], area={}), "not both"),
    ],
)
def test_a_bad_request_is_told_why(jammed, method, request_, reason):
    with pytest.raises(grpc.RpcError) as failure:
        list(getattr(stub_of(jammed), method)(request_))
    assert failure.value.code() == grpc.StatusCode.INVALID_ARGUMENT and reason in failure.value.details()


def test_an_incident_is_streamed_and_ends_after_a_restart(grid, grid_town, tmp_path):
    with served(grid_town, tmp_path) as process:
        stream = stub_of(process).StreamIncidents(messages.StreamIncidentsRequest(), timeout=120)
        ingest(process, probe_rounds(jam_probes(grid)))
        started = next(stream)
        stream.cancel()
    assert (started.road_name, started.HasField("end")) == ("Row 5", False)
    assert started.speed_kmh < 10 and MONDAY_8 <= seconds(started.start) <= MONDAY_8 + 600

    with served(grid_town, tmp_path) as process:
        stream = stub_of(process).StreamIncidents(messages.StreamIncidentsRequest(), timeout=120)
        assert next(stream).id == started.id
        ingest(process, probe_rounds(free_probes(grid, MONDAY_8 + 1800)))
        assert next(each for each in stream if each.HasField("end")).id == started.id
        stream.cancel()
        assert list(stub_of(process).StreamIncidents(messages.StreamIncidentsRequest(open_only=True))) == []


def test_speeds_are_taken_directly_and_once(grid_town, tmp_path):
    good = [{**JAMMED, "time": timestamp(MONDAY_8 + 300 * step), "speed_kmh": 10} for step in range(6)]
    bad = [{**good[0], "to_node": 7}, {**good[0], "speed_kmh": None}, {**good[0], "time": None}]
    with served(grid_town, tmp_path) as process:
        requests = [messages.IngestSpeedsRequest(speeds=speeds, wait=True) for speeds in (bad, good, good)]
        response = stub_of(process).IngestSpeeds(iter(requests), timeout=120)
        (road,) = forecast(process, roads=[JAMMED])
        assert "forecast/0" in forecasts(process)
    assert (response.accepted, response.refused) == (12, 3) and "node 7" in response.first_refusal
    assert (road.speed_kmh[0], road.probes) == pytest.approx((11, 60), rel=0.2)


def test_yesterday_is_learned_and_routes_pick_it_up_without_a_restart(grid, grid_town, tmp_path, monkeypatch):
    monkeypatch.setattr(schedule, "CHECK_EVERY_S", 0.1)
    monkeypatch.setattr(recorder, "QUIET_S", 0.1)
    road, next_week_s = along_row(grid)[5:6], np.array([MONDAY_8 + 7 * 86_400 + 900])

    def slowdown(process):
        region = process.live_router().router.region
        return region.typical_delays_s(road, next_week_s).item() / grid.network.roads.free_flow_s[road].item()

    with served(grid_town, tmp_path, "td-routing") as process:
        ingest(process, probe_rounds(jam_probes(grid)))
        assert (slowdown(process), process.artifacts().past_dates()) == (1, [])
        ingest(process, probe_rounds(free_probes(grid, MONDAY_8 + 86_400)))
        eventually(lambda: slowdown(process) > 4, "the learned week")
        assert eventually(process.artifacts().past_dates) == [date(2026, 1, 5)]
        assert process.artifacts().past_day(date(2026, 1, 5)).all_delays_s(process.region, road)[0, 33] > 80
    with served(grid_town, tmp_path) as process:
        apart = {"services": ["td-routing"], "peers": {"traffic-prediction": process.own_address}}
        with running(Settings(**process.settings.model_dump() | apart)) as replica:
            eventually(lambda: slowdown(replica.process) > 4, "the learned week, in a new replica after a restart")
