import json
from urllib.request import urlopen

import grpc
import pytest

import ebbway
from ebbway.v1.alternatives_pb2 import FindAlternativesRequest
from ebbway.v1.alternatives_pb2_grpc import AlternativesStub
from ebbway.v1.common_pb2 import Place
from ebbway.v1.routing_pb2 import LiftSpeedsRequest
from ebbway.v1.routing_pb2_grpc import RoutingStub
from ebbway_services.runtime.running import running
from ebbway_services.runtime.settings import Settings
from ebbway_services.runtime.wire import timestamp
from tests.grid_town import MONDAY_8, node
from tests.services.trips import middle_pair, pairs_of, speeds_request

TRIP = (node(1, 2), node(10, 8))


@pytest.fixture(scope="module")
def system(grid_town, tmp_path_factory):
    state, services = tmp_path_factory.mktemp("state"), ["alternatives", "td-routing"]
    with running(Settings(region=grid_town, services=services, state=state, grpc_port=0, http_port=0)) as system:
        system.wait_ready()
        yield system


@pytest.fixture
def call(system):
    def call(**fields):
        trip = {"origin": Place(node_id=TRIP[0]), "destination": Place(node_id=TRIP[1])}
        stub = AlternativesStub(system.process.channel("alternatives"))
        return stub.FindAlternatives.future(FindAlternativesRequest(**trip | fields), timeout=120)

    return call


def test_the_answer_is_the_library_s(call, grid):
    answer = call(
        depart=timestamp(MONDAY_8), max_routes=3, method="penalty", vehicle="diesel_car", geojson=True
    ).result()
    router = ebbway.Router(grid, clock=lambda: MONDAY_8)
    found = ebbway.find_alternatives(
        router, *map(ebbway.Node, TRIP), max_routes=3, method="penalty", vehicle="diesel_car"
    )
    assert len(answer.routes) == 3 and not answer.reason
    for sent, route in zip(answer.routes, found.routes, strict=True):
        assert (sent.route.nodes, sent.route.co2_g) == (route.nodes, route.co2_g)
        assert (sent.label, sent.shared_with_fastest) == (route.label, route.shared_with_fastest)
    assert (answer.total_distance, answer.average_distance) == (found.total_distance, found.average_distance)
    assert sum(point.choices - 1 for point in answer.points[:-1]) == answer.decision_edges == found.decision_edges
    for edge in answer.edges:
        assert edge.geometry[:2] == [answer.points[edge.from_point].lon, answer.points[edge.from_point].lat]
    assert json.loads(answer.geojson) == found.as_geojson()


def test_every_route_can_have_steps(call):
    assert all(each.route.directions for each in call(steps=True).result().routes)


def test_a_bound_of_zero_is_not_taken_for_absent(call, system):
    answer = call(max_decision_edges=0).result()
    assert (len(answer.routes), answer.reason, answer.geojson) == (1, "the bounds allow only one route", "")
    with urlopen(f"{system.http_url}/metrics") as page:
        assert 'ebbway_alternatives_answers_total{routes="1"} 1.0' in page.read().decode()


def test_a_closure_on_the_bus_leaves_every_route(call, system):
    routing = RoutingStub(system.process.channel("td-routing"))
    closed = [middle_pair(each.route) for each in call().result().routes[:2]]
    entry = routing.SetSpeeds(speeds_request(closed, 0))
    routes = [each.route for each in call().result().routes]
    routing.LiftSpeeds(LiftSpeedsRequest(id=entry.id))
    assert len(routes) >= 3 and not {pair for route in routes for pair in pairs_of(route)} & set(closed)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"origin": Place(lon=-8.5)}, "origin needs"),
        ({"destination": Place(lon=0, lat=0)}, "no road within"),
        ({"method": "fast"}, "not a method"),
        ({"max_routes": 0}, "max_routes"),
        ({"max_stretch": float("inf")}, "max_stretch"),
        ({"avoid": ["rain"]}, "cannot be avoided"),
    ],
)
def test_bad_input_is_an_invalid_argument(call, fields, words):
    failed = call(**fields)
    assert failed.code() == grpc.StatusCode.INVALID_ARGUMENT and words in failed.details()
