"""The RPCs answer as the library does."""

import json
import shutil
from datetime import UTC, datetime, timedelta

import grpc
import numpy as np
import pytest

import ebbway
from ebbway.oracle.build import OraclePlan
from ebbway.v1 import routing_pb2 as messages
from ebbway.v1.common_pb2 import TRAFFIC_FREE_FLOW, Place
from ebbway.v1.routing_pb2_grpc import RoutingStub
from ebbway_services.runtime.running import running
from ebbway_services.runtime.settings import Settings
from ebbway_services.runtime.wire import place_message, seconds
from tests.services.trips import ACROSS_MONACO

MONDAY = datetime(2026, 3, 2, 8, 15, tzinfo=UTC)
VIA = (7.4246, 43.7384)
ENDS = dict(zip(("origin", "destination"), map(place_message, ACROSS_MONACO), strict=True))


@pytest.fixture(scope="module")
def router(monaco):
    return ebbway.Router.open(monaco)


def test_a_route_with_every_option(routing, router):
    own = {"speeds_kmh": [10, 50], "co2_g_per_km": [300, 120]}
    shared = {
        "arrive": MONDAY,
        "stop_s": [300],
        "objective": "co2",
        "max_extra_time": 0.5,
        "avoid": ["tolls"],
        "continue_straight": True,
    }
    expected = router.route(
        *ACROSS_MONACO, via=[VIA], heading=[None, 200, None], vehicle=ebbway.own_vehicle(**own), **shared
    )
    via = Place(lon=VIA[0], lat=VIA[1], heading=200)
    found = routing.Route(messages.RouteRequest(**ENDS, via=[via], own_vehicle=own, steps=True, **shared))
    assert (list(found.route.nodes), found.route.co2_g) == (expected.nodes, expected.co2_g)
    assert found.fastest.co2_g == expected.fastest.co2_g
    assert seconds(found.route.arrive) == pytest.approx(MONDAY.timestamp(), abs=0.01)
    assert seconds(found.legs[1].depart) - seconds(found.legs[0].arrive) == pytest.approx(300, abs=0.01)
    assert sum(len(leg.steps) for leg in found.route.directions) == len(expected.steps)


def test_a_matrix_comes_row_by_row(routing, router):
    places, departs = [*ACROSS_MONACO, (0.0, 0.0)], [MONDAY, MONDAY + timedelta(hours=1)]
    expected = router.matrix(places, depart=departs, co2=True, vehicle="truck_40t", load=1)
    request = messages.MatrixRequest(
        sources=map(place_message, places), departs=departs, co2=True, vehicle="truck_40t", load=1
    )
    rows = list(routing.Matrix(request))
    assert [(row.departure, row.source, len(row.notes)) for row in rows[:4]] == [
        (0, 0, 2),
        (0, 1, 0),
        (0, 2, 0),
        (1, 0, 0),
    ]
    np.testing.assert_allclose([row.durations_s for row in rows], expected.durations_s.reshape(6, 3), rtol=1e-6)
    np.testing.assert_allclose([row.co2_g for row in rows], expected.co2_g.reshape(6, 3), rtol=1e-6)
    assert (list(rows[0].distances_m), rows[0].traffic) == ([], TRAFFIC_FREE_FLOW)


def test_a_profile_sees_an_operators_closure(routing, router):
    usual = router.route(*ACROSS_MONACO)
    from_node, to_node = usual.nodes[len(usual.nodes) // 2 :][:2]
    closure = [{"from_node": from_node, "to_node": to_node, "speed_kmh": 0}]
    start = datetime.now(UTC)
    routing.SetSpeeds(messages.SetSpeedsRequest(speeds=closure, start=start, valid_s=1800))
    found = routing.Profile(messages.ProfileRequest(**ENDS, start=start, end=start + timedelta(hours=1), epsilon=0))
    assert (found.offsets_s[0], found.offsets_s[-1]) == (0, pytest.approx(3600))
    assert found.durations_s[0] > found.durations_s[-1] == pytest.approx(usual.duration_s)
    assert seconds(found.path_changes[-1]) == pytest.approx(seconds(found.best.depart), abs=0.51)  # a whole second


def test_an_isochrone(routing, router):
    found = routing.Isochrone(messages.IsochroneRequest(place=place_message(VIA), arrive=MONDAY, minutes=[2]))
    expected = router.isochrone(VIA, arrive=MONDAY, minutes=2)
    assert json.loads(found.geojson)["features"][0]["geometry"] == expected["features"][0]["geometry"]


def test_an_estimate_once_there_is_an_oracle(monaco, router, tmp_path):
    folder = shutil.copytree(monaco, tmp_path / "monaco")
    with running(Settings(region=folder, services=["td-routing"], grpc_port=0, http_port=0)) as system:
        system.wait_ready()
        routing, request = (
            RoutingStub(system.process.channel("td-routing")),
            messages.EstimateRequest(**ENDS, path=True),
        )
        call = routing.Estimate.future(request)
        assert call.code() == grpc.StatusCode.FAILED_PRECONDITION and "ebbway oracle" in call.details()
        OraclePlan(router.region, 8).write(folder)
        found = routing.Estimate(request)
    assert found.duration_s == pytest.approx(ebbway.Oracle.open(folder).estimate(*ACROSS_MONACO).duration_s)
    assert found.route.duration_s <= found.duration_s + 0.1


@pytest.mark.parametrize(
    ("method", "request_", "words"),
    [
        ("Route", messages.RouteRequest(**ENDS, depart=MONDAY, arrive=MONDAY), "not both"),
        ("Route", messages.RouteRequest(**ENDS, own_vehicle={}), "needs one or more speeds"),
        ("Route", messages.RouteRequest(**ENDS, own_vehicle={}, vehicle="diesel_car"), "not both"),
        ("Matrix", messages.MatrixRequest(), "needs a source"),
        ("Matrix", messages.MatrixRequest(sources=[ENDS["origin"]] * 10_001), "10,000 sources"),
        ("Profile", messages.ProfileRequest(**ENDS), "needs the end"),
        ("Profile", messages.ProfileRequest(**ENDS, start=MONDAY, end=MONDAY), "is empty"),
        ("Isochrone", messages.IsochroneRequest(place=ENDS["origin"]), "needs a number of minutes"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_is_an_invalid_argument(routing, method, request_, words):
    with pytest.raises(grpc.RpcError) as failure:
        list(getattr(routing, method)(request_))
    assert failure.value.code() == grpc.StatusCode.INVALID_ARGUMENT and words in failure.value.details()
