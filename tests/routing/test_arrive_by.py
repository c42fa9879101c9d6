from datetime import timedelta

import numpy as np
import pytest

from ebbway import InvalidInput, Node, NoRoute, Router
from ebbway.importers.imported import Breakpoints, ImportedMap
from ebbway.routing.build import region_from_map
from tests.maps import Sketch, letters_of
from tests.random_maps import DAY_S, MONDAY, network_of, random_live, random_region, random_trips

EIGHT = MONDAY + timedelta(hours=8)
HOUR_S = 3600


def reverse_delay_h(arrive_h):
    if arrive_h <= 1 or arrive_h >= 21:
        return 1
    pieces = [(8, 4 / 7, 3 / 7), (10, 0, 5), (16, 2 / 3, -5 / 3), (21, -8 / 5, 173 / 5)]
    return next(slope * arrive_h + constant for until_h, slope, constant in pieces if arrive_h <= until_h)


@pytest.mark.parametrize("ends", [(1, 4), (2, 3)], ids=["as a middle road", "as the only road"])
def test_the_reverse_of_a_worked_delay_function(ends):
    network = network_of([(10 + n / 100, 45) for n in range(4)], [[0, 1], [1, 2], [2, 3]], 50)
    varying = int(np.flatnonzero(network.shapes.point_node[network.shapes.first_point[:-1]] == 1)[0])
    times_h, delays_h = [[0]] * 3, [[1e-9]] * 3
    times_h[varying], delays_h[varying] = [0, 3, 5, 7, 20], [1, 5, 5, 9, 1]
    first = np.cumsum([0, *map(len, times_h)])
    breakpoints = Breakpoints(
        first, HOUR_S * np.concatenate(times_h, dtype=float), HOUR_S * np.concatenate(delays_h), DAY_S
    )
    router = Router(region_from_map(ImportedMap(network, "UTC", breakpoints=breakpoints)))
    for arrive_h in np.arange(0, 24.1, 0.25):
        route = router.route(*map(Node, ends), arrive=MONDAY + timedelta(hours=arrive_h))
        assert route.duration_s / HOUR_S == pytest.approx(reverse_delay_h(arrive_h), abs=1e-6)


def check_against_plain(router, trips, on_time=True, **options):
    checked = 0
    for a, b, arrive in trips:
        try:
            exact = router.route(a, b, arrive=arrive, method="exact", **options)
        except NoRoute:
            continue
        fast, plain = (router.route(a, b, arrive=arrive, method=method, **options) for method in ("fast", "plain"))
        assert exact.depart_s == pytest.approx(plain.depart_s, abs=0.02)
        assert exact.depart_s - 0.02 * exact.duration_s - 0.02 <= fast.depart_s <= exact.depart_s + 0.02
        for route in (exact, fast):
            assert (-0.01 if on_time else -np.inf) < route.arrive_s - arrive.timestamp() < 0.01
        forward = router.route(a, b, depart=exact.depart, method="plain", **options)
        assert forward.arrive_s == pytest.approx(exact.arrive_s, abs=0.02)
        checked += 1
    assert checked > len(trips) / 2


@pytest.mark.parametrize(("seed", "spiky"), [(1, False), (2, True)])
def test_leaving_then_arrives_on_time_on_random_maps(seed, spiky):
    region = random_region(seed, spiky)
    check_against_plain(Router(region), random_trips(region, seed, 150))


def test_with_live_speeds_and_closures():
    router = Router(random_region(1))
    router.update_live({str(n): random_live(router.region, n, EIGHT.timestamp()) for n in range(5)})
    check_against_plain(router, random_trips(router.region, 7, 200, EIGHT, 7200), on_time=False)


@pytest.mark.parametrize("vehicle", ["petrol_car", "truck_40t"])
def test_on_monaco(monaco, vehicle):
    router = Router.open(monaco)
    check_against_plain(router, random_trips(router.region, 1, 80), vehicle=vehicle)


def test_the_overlay_answers_without_falling_back():
    router = Router(random_region(1))
    routes = [router.route(a, b, arrive=when) for a, b, when in random_trips(router.region, 3, 20)]
    assert [route.fallback for route in routes] == [None] * 20


@pytest.mark.parametrize("method", ["fast", "exact"])
def test_through_via_places_with_stops(method):
    router = Router(random_region(1))
    (a, b, _), (c, d, _) = random_trips(router.region, 11, 2)
    options = {"via": [b, c], "stop_s": [600, 90], "method": method}
    route = router.route(a, d, arrive=EIGHT, **options)
    assert route.arrive_s == pytest.approx(EIGHT.timestamp(), abs=0.01)
    assert [route.legs[n + 1].depart_s - route.legs[n].arrive_s for n in (0, 1)] == pytest.approx([600, 90], abs=0.01)
    assert route.duration_s == pytest.approx(690 + sum(leg.duration_s for leg in route.legs), abs=0.01)
    assert router.route(a, d, depart=route.depart, **options).arrive_s == pytest.approx(route.arrive_s, abs=0.1)


def test_a_via_place_does_not_lift_a_turn_restriction():
    router = Router(random_region(1))
    nodes = [Node(int(n)) for n in np.random.default_rng(0).integers(1, 300, 450)]
    for a, via, b in zip(nodes[::3], nodes[1::3], nodes[2::3], strict=True):
        try:
            route = router.route(a, b, via=[via], arrive=EIGHT)
        except (NoRoute, InvalidInput):
            continue
        assert router.drive(route.nodes, depart=route.depart).distance_m == pytest.approx(route.distance_m)


def test_passing_just_before_a_closure_beats_a_long_detour(router_on, live):
    router = router_on(Sketch("a b c\n\n\n\n\n\nd   e").ways("ab", "bc", "adec"))
    a, c = Node(ord("a")), Node(ord("c"))
    direct_s = router.route(a, c, depart=EIGHT).duration_s
    router.apply_speeds(live(bc=0), start=EIGHT)
    route = router.route(a, c, arrive=EIGHT + timedelta(seconds=10))
    assert letters_of(route.nodes) == "abc"
    assert route.depart_s == pytest.approx(EIGHT.timestamp() - direct_s, abs=0.1)
    assert letters_of(router.route(a, c, arrive=EIGHT + timedelta(minutes=30)).nodes) == "adec"


def test_a_closure_of_the_only_way_is_named(router_on, live):
    router = router_on(Sketch("a b c").ways("abc"))
    router.apply_speeds(live(bc=0), start=EIGHT)
    with pytest.raises(NoRoute, match="node 98 to node 99 is closed"):
        router.route(Node(ord("a")), Node(ord("c")), arrive=EIGHT + timedelta(minutes=30))


def test_both_times_are_refused():
    with pytest.raises(InvalidInput, match="not both"):
        Router(random_region(1)).route(Node(1), Node(2), depart=EIGHT, arrive=EIGHT)
