from datetime import UTC, datetime

import numpy as np
import pytest

import ebbway
from ebbway import InvalidInput, Node, NoRoadNearby, NoRoute, Router
from tests.maps import Sketch, letters_of
from tests.random_maps import random_region, random_trips

NOON = datetime(2026, 1, 6, 12)
BLOCK = """
    a b c d
    e     f
"""


def part_way(sketch, pair, share, north_m=5):
    lon, lat = np.add(sketch.places[pair[0]], share * np.subtract(sketch.places[pair[1]], sketch.places[pair[0]]))
    return lon, lat + north_m / 111_195


def test_a_route_has_its_duration_distance_geometry_nodes_and_co2(router_on, between):
    sketch = Sketch("a b c").way("abc")
    route = between(router_on(sketch, {"ab": [50] * 24, "bc": [50] * 24}), "ac", NOON)
    assert letters_of(route.nodes) == "abc"
    assert route.geometry == [pytest.approx(sketch.places[letter]) for letter in "abc"]
    assert route.distance_m == pytest.approx(200, abs=0.1)
    assert route.duration_s == pytest.approx(14.4, abs=0.01)
    assert route.co2_g == pytest.approx(0.2 * 179, rel=0.01)
    assert route.depart == datetime(2026, 1, 6, 12, tzinfo=UTC)
    assert (route.arrive - route.depart).total_seconds() == pytest.approx(route.duration_s, abs=1e-5)
    assert route.traffic == "typical"


def test_a_map_without_traffic_data_says_so(router_on, between):
    assert between(router_on(Sketch("a b").way("ab")), "ab").traffic == "free_flow"


def test_no_time_means_the_clocks_now(router_on):
    router = Router(router_on(Sketch("a b").way("ab")).region, clock=lambda: 1e9)
    assert router.route(Node(ord("a")), Node(ord("b"))).depart.timestamp() == 1e9


@pytest.mark.parametrize("method", ["fast", "exact", "plain"])
def test_both_ends_on_one_one_way_road_in_both_orders(router_on, method):
    sketch = Sketch(BLOCK).way("abcd", oneway="yes").way("dfea", oneway="yes", maxspeed="30")
    router = router_on(sketch)
    early, late = part_way(sketch, "bc", 0.2), part_way(sketch, "bc", 0.7)
    ahead, behind = router.route(early, late, method=method), router.route(late, early, method=method)
    assert (ahead.nodes, ahead.distance_m) == ([], pytest.approx(50, abs=0.1))
    assert ahead.geometry == [pytest.approx(part_way(sketch, "bc", share, 0)) for share in (0.2, 0.7)]
    assert (letters_of(behind.nodes), behind.distance_m) == ("cdfeab", pytest.approx(750, abs=0.5))


def test_a_route_to_its_own_start_is_empty(router_on, between):
    router = router_on(Sketch(BLOCK).ways("abcd", "dfea", "be"))
    for letter in "bc":
        route = between(router, letter * 2)
        assert (letters_of(route.nodes), route.duration_s, route.distance_m, route.co2_g) == (letter, 0, 0, 0)
        assert len(route.geometry) == 2


def test_each_segment_of_a_road_keeps_its_own_typical_speed(router_on, between):
    router = router_on(Sketch("a b c").way("abc"), {"ab": [10] * 12 + [20] * 12, "bc": [36] * 24})
    assert router.region.network.road_count == 2
    assert [between(router, ends, NOON).duration_s for ends in ("ab", "bc", "ac")] == pytest.approx([18, 10, 28], 1e-3)


def test_via_places_are_passed_at_the_time_the_route_gets_there():
    router = Router(random_region(1))
    for (a, b, depart), (via, _, _) in zip(*(random_trips(router.region, seed, 30) for seed in (1, 2)), strict=True):
        whole = router.route(a, b, via=[via], depart=depart, method="exact")
        first = router.route(a, via, depart=depart, method="exact")
        second = router.route(via, b, depart=first.arrive, method="exact")
        assert whole.geometry[: len(first.geometry)] == first.geometry
        # A forbidden turn at the via place may lengthen the second leg.
        assert whole.duration_s >= first.duration_s + second.duration_s - 1e-3
        if whole.geometry == first.geometry + second.geometry[1:]:
            assert whole.duration_s == pytest.approx(first.duration_s + second.duration_s, abs=1e-3)


def test_a_via_place_on_a_junction_is_no_way_round_a_turn_restriction(router_on, between):
    sketch = Sketch("a b c\n  d").ways("ab", "bc", "bd").restriction("no_right_turn", "ab", "b", "bd")
    router = router_on(sketch)
    assert letters_of(between(router, "abd").nodes) == "abcbd"
    assert letters_of(between(router, "aba").nodes) == "aba"


def test_driving_a_routes_nodes_gives_the_route_again():
    router = Router(random_region(1))
    trips = [trip for trip in random_trips(router.region, 3, 200) if all(isinstance(end, Node) for end in trip[:2])]
    assert len(trips) > 30
    for a, b, depart in trips:
        route = router.route(a, b, depart=depart)
        assert router.drive(route.nodes, depart=depart).as_dict() == route.as_dict()


def test_drive_turns_round_at_a_stop_and_refuses_what_the_map_forbids(router_on):
    sketch = Sketch("a e b c\n    d").ways("aeb", "bc").way("bd", oneway="yes").ways("da")
    router = router_on(sketch.restriction("no_right_turn", "aeb", "b", "bd"))
    assert letters_of(router.drive(list(b"aea")).nodes) == "aea"
    assert router.drive(list(b"e")).duration_s == 0
    with pytest.raises(NoRoute, match="turn from node 101 at node 98 toward node 100 is not allowed"):
        router.drive(list(b"aebd"))
    for nodes, message in ((b"db", "no road leads straight from node 100"), (b"az", "node 122"), (b"", "at least one")):
        with pytest.raises(InvalidInput, match=message):
            router.drive(list(nodes))


def test_bad_places_and_options_are_refused_in_words(router_on):
    sketch = Sketch("a b").way("ab", oneway="yes")
    router, (a, b) = router_on(sketch), sketch.places.values()
    with pytest.raises(NoRoadNearby, match=r"no road within 1000 m of -8\.610000,41\.160000$"):
        router.route((a[0], a[1] + 0.01), b)
    with pytest.raises(NoRoadNearby, match=r"looks like lat,lon: swap it to -8\.610000,41\.150000"):
        router.route(a[::-1], b)
    with pytest.raises(NoRoute, match="from node 98 to node 97: no roads lead there"):
        router.route(Node(98), Node(97))
    assert router.route((a[0], a[1] + 0.01), b, radius_m=2000).distance_m == pytest.approx(100, abs=0.1)
    for options in ({"method": "quick"}, {"depart": "noon"}, {"vehicle": "boat"}, {"via": [Node(7)]}, {"radius_m": -1}):
        with pytest.raises(InvalidInput):
            router.route(a, b, **options)


def test_every_error_is_an_ebbway_error():
    assert all(
        issubclass(kind, ebbway.EbbwayError) for kind in (NoRoute, NoRoadNearby, InvalidInput, ebbway.LimitExceeded)
    )
