"""Headings, stops and roads to avoid."""

from datetime import timedelta

import numpy as np
import pytest

from ebbway import InvalidInput, LimitExceeded, Node, NoRoute, Router
from tests.maps import Sketch, letters_of
from tests.random_maps import MONDAY, random_region

EIGHT = MONDAY + timedelta(hours=8)
A, B, C = (Node(ord(letter)) for letter in "abc")
BLOCK = "a b c\nd   e"


@pytest.mark.parametrize("way", ["depart", "arrive"])
@pytest.mark.parametrize(
    ("avoid", "tags"),
    [
        ("tolls", {"toll": "yes"}),
        ("motorways", {"highway": "motorway"}),
        ("ferries", {"highway": None, "route": "ferry", "motorcar": "yes", "duration": "00:01"}),
    ],
)
def test_avoiding_a_kind_of_road(router_on, avoid, tags, way):
    router = router_on(Sketch("a b c" + "\n" * 40 + "d   e").way("abc", **tags).way("adec"))
    assert letters_of(router.route(A, C, **{way: EIGHT}).nodes) == "abc"
    around = router.route(A, C, avoid=[avoid], **{way: EIGHT})
    assert letters_of(around.nodes) == "adec"
    assert router.matrix([A], [C], avoid=avoid).durations_s.item() == pytest.approx(around.duration_s, abs=0.01)
    assert letters_of(router.route(A, C, avoid=avoid, objective="distance").nodes) == "adec"
    with pytest.raises(NoRoute, match="of a kind to avoid"):
        router.route(A, B, avoid=[avoid], **{way: EIGHT})


@pytest.mark.parametrize("way", ["depart", "arrive"])
def test_a_heading_decides_which_way_a_trip_starts_or_ends(router_on, way):
    sketch = Sketch(BLOCK).ways("abc", "adec")
    router, between_a_and_b = router_on(sketch), tuple(np.mean([sketch.places["a"], sketch.places["b"]], axis=0))
    assert letters_of(router.route(between_a_and_b, C, heading=100, **{way: EIGHT}).nodes) == "bc"
    assert letters_of(router.route(between_a_and_b, C, heading=260, **{way: EIGHT}).nodes)[0] == "a"
    assert letters_of(router.route(A, C, heading=[None, 0], **{way: EIGHT}).nodes)[-2:] == "ec"


def test_a_heading_against_a_one_way_road_is_overruled(router_on):
    router = router_on(Sketch(BLOCK).way("abc", oneway="yes").way("adec"))
    assert letters_of(router.route(B, C, heading=270).nodes) == "bc"


@pytest.mark.parametrize("way", ["depart", "arrive"])
def test_continuing_straight_at_a_via_place(router_on, way):
    router = router_on(Sketch(BLOCK).ways("abc", "adec"))
    assert letters_of(router.route(A, A, via=[B], **{way: EIGHT}).nodes) == "aba"
    nodes = letters_of(router.route(A, A, via=[B], continue_straight=True, **{way: EIGHT}).nodes)
    assert nodes[nodes.index("b") - 1] != nodes[nodes.index("b") + 1]


def test_a_stop_delays_the_next_leg():
    router = Router(random_region(1))
    route = router.route((10.01, 45.01), (10.05, 45.01), via=[(10.03, 45.04)], stop_s=7200, depart=EIGHT)
    first, second = route.as_dict()["legs"]
    assert route.legs[1].depart_s == pytest.approx(route.legs[0].arrive_s + 7200)
    assert route.duration_s == pytest.approx(first["duration_s"] + 7200 + second["duration_s"])


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"avoid": ["hills"]}, InvalidInput, "choose from tolls, motorways, ferries"),
        ({"heading": 400}, InvalidInput, "not a heading"),
        ({"heading": float("nan")}, InvalidInput, "not a heading"),
        ({"heading": [0, 0, 0]}, InvalidInput, "3 headings for 2 places"),
        ({"via": [Node(3)], "stop_s": [1, 2]}, InvalidInput, "2 stop times for 1 via"),
        ({"via": [Node(3)], "stop_s": -1}, InvalidInput, "not a stop time"),
        ({"via": [Node(3)] * 1001}, LimitExceeded, "1,000 via places"),
    ],
)
def test_bad_wishes_are_refused(options, error, message):
    with pytest.raises(error, match=message):
        Router(random_region(1)).route(Node(1), Node(2), **options)
