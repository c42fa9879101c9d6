from datetime import UTC, datetime

import grpc
import numpy as np
import pytest

import ebbway
from ebbway.v1.common_pb2 import TRAFFIC_FREE_FLOW, Place
from ebbway.v1.routing_pb2 import RouteRequest
from ebbway_services.runtime.wire import place_message, seconds
from tests.services.trips import ACROSS_MONACO, route, route_request

MONDAY = datetime(2026, 3, 2, 8, 15, tzinfo=UTC)


@pytest.mark.parametrize("method", ["fast", "exact", "plain"])
def test_the_answer_is_the_librarys(routing, monaco, method):
    via = (7.4246, 43.7384)
    options = {"method": method, "vehicle": "diesel_car"}
    expected = ebbway.Router.open(monaco).route(*ACROSS_MONACO, via=[via], depart=MONDAY, **options)
    found = route(routing, ACROSS_MONACO, MONDAY.timestamp(), via=[place_message(via)], **options)
    assert (found.duration_s, found.distance_m, found.co2_g) == (
        expected.duration_s,
        expected.distance_m,
        expected.co2_g,
    )
    assert seconds(found.arrive) == pytest.approx(expected.arrive.timestamp(), abs=1e-5)
    assert list(found.nodes) == expected.nodes
    assert np.array_equal(np.reshape(found.geometry, (-1, 2)), expected.geometry)
    assert found.traffic == TRAFFIC_FREE_FLOW and not found.HasField("traffic_age_s")


def test_a_place_may_be_a_node(routing):
    nodes = route(routing, ACROSS_MONACO).nodes
    assert route(routing, (ebbway.Node(nodes[0]), ebbway.Node(nodes[-1]))).nodes == nodes


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        (RouteRequest(), "origin needs lon and lat"),
        (RouteRequest(origin=Place(node_id=1), destination=Place(lon=7.4)), "destination needs lon and lat"),
        (route_request([(np.nan, 43.7), (7.4, 43.7)]), "not a longitude"),
        (route_request([place[::-1] for place in ACROSS_MONACO]), "swap"),
        (route_request(ACROSS_MONACO, 1.8e12), "milliseconds"),
        (route_request(ACROSS_MONACO, method="quick"), "not a method"),
        (route_request(ACROSS_MONACO, vehicle="é" * 100_000), "petrol_car"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_is_an_invalid_argument(routing, request_, words):
    call = routing.Route.future(request_)
    assert call.code() == grpc.StatusCode.INVALID_ARGUMENT and words in call.details()
