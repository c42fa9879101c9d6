from datetime import timedelta

import numpy as np
import pytest

from ebbway import InvalidInput, Node, NoRoute, Router
from ebbway.emissions.vehicles import known_vehicles, own_vehicle
from tests.brute_force import all_routes, tiny_region
from tests.maps import Sketch, letters_of
from tests.random_maps import MONDAY, random_live, random_region, random_trips

EIGHT = MONDAY + timedelta(hours=8)
FIGURES = {"co2": "co2_g", "distance": "distance_m"}
A, C = Node(ord("a")), Node(ord("c"))


@pytest.mark.parametrize(("rush_hours", "worst_gap"), [(False, 1e-6), (True, 0.02)])
def test_against_brute_force(rush_hours, worst_gap):
    differs = 0
    for seed in range(6):
        router = Router(tiny_region(seed, rush_hours))
        routes = all_routes(router, [1], 16, depart=EIGHT)
        for objective, figure in FIGURES.items():
            for extra in (0.03, 0.1, 0.2, np.inf):
                found = router.route(Node(1), Node(16), depart=EIGHT, objective=objective, max_extra_time=extra)
                allowed_s = found.fastest.duration_s * (1 + extra)
                least = min(getattr(route, figure) for route in routes if route.duration_s <= allowed_s)
                assert found.duration_s <= allowed_s
                assert least * (1 - 1e-6) <= getattr(found, figure) <= least * (1 + worst_gap)
                differs += found.nodes != found.fastest.nodes
    assert differs > 10


def check_never_worse(router, trips, way="depart", **options):
    saved = 0
    for a, b, when in trips:
        try:
            fastest = router.route(a, b, **{way: when}, **options)
        except NoRoute:
            continue
        green = router.route(a, b, objective="co2", **{way: when}, **options)
        assert (green.fastest.co2_g, green.fastest.duration_s) == (fastest.co2_g, fastest.duration_s)
        assert green.co2_g <= fastest.co2_g
        assert green.duration_s <= 1.2 * fastest.duration_s + 1e-3
        assert getattr(green, f"{way}_s") == pytest.approx(getattr(fastest, f"{way}_s"), abs=0.01)
        saved += green.co2_g < fastest.co2_g
    assert saved


@pytest.mark.parametrize("vehicle", known_vehicles())
def test_never_more_co2_nor_too_much_time(vehicle):
    router = Router(random_region(1))
    router.update_live({str(n): random_live(router.region, n, EIGHT.timestamp()) for n in range(3)})
    check_never_worse(router, random_trips(router.region, 2, 40, EIGHT, 3600), vehicle=vehicle)


@pytest.mark.parametrize("way", ["depart", "arrive"])
def test_through_a_via_place(way):
    router = Router(random_region(2, spiky=True))
    check_never_worse(router, random_trips(router.region, 5, 40), way, via=[Node(150)], stop_s=120)


def test_on_monaco(monaco):
    router = Router.open(monaco)
    trips = random_trips(router.region, 1, 60)
    check_never_worse(router, trips, vehicle="truck_40t", load=1.0)
    shortest, green = (
        router.route((7.4128, 43.7285), (7.4365, 43.7495), objective=each) for each in ("distance", "co2")
    )
    assert shortest.distance_m <= green.distance_m
    assert green.co2_g <= shortest.co2_g


def test_an_own_curve_decides_between_two_roads(router_on):
    sketch = Sketch("a   c\n  b", step_m=1000).way("ac", maxspeed="70").way("abc", maxspeed="110")
    router = router_on(sketch)
    for grams, expected in (([100, 300], "ac"), ([300, 100], "abc")):
        route = router.route(A, C, objective="co2", vehicle=own_vehicle([56, 88], grams))
        assert (letters_of(route.nodes), letters_of(route.as_dict()["fastest"]["nodes"])) == (expected, "abc")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objective": "beauty"}, "choose from time, co2, distance"),
        ({"objective": "co2", "max_extra_time": -1}, "not a limit on the extra time"),
        ({"objective": "co2", "max_extra_time": float("nan")}, "not a limit on the extra time"),
        ({"objective": "co2", "vehicle": "tank"}, "choose from petrol_car, small_petrol_car"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InvalidInput, match=message):
        Router(random_region(1)).route(Node(1), Node(2), **options)
