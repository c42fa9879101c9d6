import threading
import time
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest

import ebbway
from ebbway.v1.common_pb2 import TRAFFIC_LIVE
from ebbway.v1.routing_pb2 import LiftSpeedsRequest, ListSpeedsRequest
from ebbway_services.runtime.wire import seconds, timestamp
from ebbway_services.td_routing.operator_speeds import SPEEDS
from tests.services.trips import ACROSS_MONACO, middle_pair, pairs_of, route, route_request, speeds_request
from tests.waiting import eventually


def test_a_closure_is_set_listed_and_lifted(routing):
    before = route(routing, ACROSS_MONACO)
    closed = middle_pair(before)
    made = routing.SetSpeeds(speeds_request([closed], 0, valid_s=1800, comment="<burst main>"))
    during = route(routing, ACROSS_MONACO)
    assert closed not in pairs_of(during) and during.traffic_version > before.traffic_version
    assert during.traffic == TRAFFIC_LIVE and 0 <= during.traffic_age_s < 120
    assert route(routing, ACROSS_MONACO, seconds(made.expiry) + 1).nodes == before.nodes

    (entry,) = routing.ListSpeeds(ListSpeedsRequest())
    assert (entry.id, entry.comment, entry.speeds[0].from_node) == (made.id, "<burst main>", closed[0])
    assert seconds(entry.expiry) - seconds(entry.start) == pytest.approx(1800)

    routing.LiftSpeeds(LiftSpeedsRequest(id=made.id))
    assert route(routing, ACROSS_MONACO).nodes == before.nodes
    assert routing.LiftSpeeds.future(LiftSpeedsRequest(id=made.id)).code() == grpc.StatusCode.NOT_FOUND


def test_closing_the_only_way_is_not_found(routing):
    pairs = pairs_of(route(routing, ACROSS_MONACO))
    last = pairs[-1][1]
    routing.SetSpeeds(speeds_request([*pairs, *(pair[::-1] for pair in pairs)], 0))
    assert (
        routing.Route.future(route_request([ACROSS_MONACO[0], ebbway.Node(last)])).code() == grpc.StatusCode.NOT_FOUND
    )


def test_unusable_speeds_are_reported_and_the_rest_applies(routing):
    pair = middle_pair(route(routing, ACROSS_MONACO))
    request = speeds_request([(1, 2), pair, pair, pair], 5)
    request.speeds[2].speed_kmh = -1
    request.speeds[3].ClearField("speed_kmh")
    made = routing.SetSpeeds(request)
    assert (made.applied, [each.index for each in made.skipped]) == (1, [0, 2, 3])
    assert "node 1 is not on any road" in made.skipped[0].reason


def test_the_largest_entry_fits_on_the_bus(routing):
    pairs = pairs_of(route(routing, ACROSS_MONACO))
    assert routing.SetSpeeds(speeds_request((pairs * SPEEDS.most)[: SPEEDS.most], 9)).applied == SPEEDS.most


@pytest.mark.parametrize(
    ("pairs", "fields", "words"),
    [
        ([], {}, "no speeds"),
        ([(1, 2)], {}, "none of the speeds can be used"),
        ([(1, 2)] * (SPEEDS.most + 1), {}, "limit"),
        ([(1, 2)], {"id": "a/b"}, "not an id"),
        ([(1, 2)], {"valid_s": float("nan")}, "valid_s"),
        ([(1, 2)], {"start": timestamp(1e9)}, "expired already"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_entry_is_refused(routing, pairs, fields, words):
    call = routing.SetSpeeds.future(speeds_request(pairs, 5, **fields))
    assert call.code() == grpc.StatusCode.INVALID_ARGUMENT and words in call.details()


def test_while_metrics_are_swapped_no_query_fails_or_mixes_two(routing):
    start_s = time.time()
    pairs = pairs_of(route(routing, ACROSS_MONACO))
    states = [speeds_request(pairs, kmh, id="swing", start=timestamp(start_s)) for kmh in (55, 70)]

    def ask():
        found = route(routing, ACROSS_MONACO, start_s + 600)
        return found.traffic_version, found.duration_s

    def swing(number):
        routing.SetSpeeds(states[number % 2])
        return ask()

    def keep_asking():
        while not done.is_set():
            answers.append(ask())

    duration_of, answers, done = dict(map(swing, range(2))), [], threading.Event()
    with ThreadPoolExecutor() as pool:
        askers = [pool.submit(keep_asking) for _ in range(3)]
        try:
            duration_of.update(map(swing, range(40)))
            eventually(lambda: len(answers) > 200)
        finally:
            done.set()
        assert [each.exception() for each in askers] == [None] * 3
    assert len(set(duration_of.values())) == 2 and len({version for version, _ in answers}) > 10
    assert all(duration_s == duration_of[version] for version, duration_s in answers)
