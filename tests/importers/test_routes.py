"""Small maps with awkward tags, built into regions and routed as a user would."""

import random
from datetime import datetime, timedelta
from itertools import product

import pytest

from ebbway import Node, NoRoute, Router
from ebbway.importers.maps import read_map
from ebbway.routing.build import region_from_map
from tests.maps import Sketch, letters_of

MONDAY = datetime(2026, 12, 21)
METHODS = ("fast", "exact", "plain")
SHORT, LONG = "abmcd", "abefcd"


@pytest.fixture
def router_of(tmp_path):
    return lambda sketch: Router(region_from_map(read_map(sketch.write(tmp_path)), leaf_junctions=4))


def far_shortcut():
    """It takes about five minutes to drive from a to b."""
    return Sketch(f"a{' ' * 39}b m c d\n\n{' ' * 40}e   f").ways("ab", "cd", "befc")


def path(router, start, end, depart=MONDAY, **options):
    found = {
        letters_of(router.route(Node(ord(start)), Node(ord(end)), depart=depart, method=method, **options).nodes)
        for method in METHODS
    }
    assert len(found) == 1
    return found.pop()


@pytest.mark.parametrize(
    "rule",
    [
        lambda sketch, hours: sketch.way("bmc", motorcar__conditional=f"no @ {hours}"),
        lambda sketch, hours: sketch.way("bmc", access__conditional=f"destination @ {hours}"),
        lambda sketch, hours: sketch.way("bmc", oneway__conditional=f"-1 @ {hours}"),
        lambda sketch, hours: sketch.way("bmc").node("m", barrier="gate", access__conditional=f"no @ {hours}"),
        lambda sketch, hours: sketch.way("bmc").restriction(
            None, "ab", "b", "bmc", restriction__conditional=f"no_straight_on @ {hours}"
        ),
    ],
    ids=["access", "zone", "one-way", "gate", "turn"],
)
@pytest.mark.parametrize("monday", [MONDAY, datetime(2026, 7, 6)], ids=["winter", "summer"])
def test_hours_count_in_local_time_when_the_vehicle_gets_there(router_of, rule, monday):
    router = router_of(rule(far_shortcut(), "(Mo-Fr 07:00-09:00)"))
    departures = [
        monday + timedelta(hours=hour, minutes=minute) for hour, minute in ((6, 52), (6, 58), (8, 52), (8, 58))
    ]
    assert [path(router, "a", "d", depart) for depart in departures] == [SHORT, LONG, LONG, SHORT]
    assert path(router, "a", "d", monday - timedelta(hours=16)) == SHORT


def test_each_vehicle_keeps_to_its_limits(router_of):
    router = router_of(far_shortcut().way("bmc", maxheight="2.3"))
    vehicles = ("petrol_car", "medium_diesel_van", "large_diesel_van", "truck_40t")
    assert [path(router, "a", "d", vehicle=vehicle) for vehicle in vehicles] == [SHORT, SHORT, LONG, LONG]
    with pytest.raises(NoRoute):
        path(router, "a", "m", vehicle="truck_40t")


def test_a_stop_on_a_private_road_can_be_reached_and_left(router_of):
    sketch = far_shortcut().way("bmc", access="private")
    router = router_of(sketch)
    assert (path(router, "a", "d"), path(router, "a", "d", via=[sketch.places["m"]])) == (LONG, SHORT)
    assert letters_of(router.drive([ord(letter) for letter in "abm"]).nodes) == "abm"


def test_a_route_across_the_antimeridian(router_of):
    sketch = Sketch("a b c d", origin=(179.9985, -16.8)).way("abcd")
    route = router_of(sketch).route((179.9999, -16.8001), sketch.places["d"])
    assert route.distance_m == pytest.approx(151, abs=1)
    assert all(179.99 < abs(lon) <= 180 for lon, _ in route.geometry)


def test_a_remote_island_has_its_own_routes_and_a_ferry_joins_it(router_of):
    sketch = Sketch(f"a b c d e{' ' * 60}r s").ways("abcde", "rs")
    assert router_of(sketch).route(sketch.places["r"], sketch.places["s"]).distance_m == pytest.approx(100, abs=1)
    with pytest.raises(NoRoute):
        path(router_of(sketch), "a", "s")
    sketch.way("er", highway=None, route="ferry", motor_vehicle="yes", duration="00:45")
    assert router_of(sketch).route(sketch.places["e"], sketch.places["r"]).duration_s == pytest.approx(2700, abs=1)


WAY_TAGS = [
    *[{}] * 8,
    *({"oneway": value} for value in ("yes", "-1")),
    *({"access": value} for value in ("private", "no")),
    *({"access:conditional": f"{value} @ (06:00-18:00)"} for value in ("no", "destination")),
    {"maxheight": "3"},
    {"hgv": "destination"},
]
NODE_TAGS = [*[{}] * 9, {"barrier": "bollard"}, {"barrier": "gate", "access": "private"}, {"maxweight": "5"}]


@pytest.mark.parametrize("seed", range(8))
def test_random_tags_give_the_routes_of_a_plain_search(drive, router_of, seed):
    rng, rows = random.Random(seed), ["abcd", "efgh", "ijkl", "mnop"]
    sketch = Sketch("\n".join(map(" ".join, rows)))
    ways = [line[at : at + 2] for line in rows + list(map("".join, zip(*rows, strict=True))) for at in range(3)]
    for way in ways:
        sketch.way(way, maxspeed=str(rng.uniform(10, 90))[:7], **rng.choice(WAY_TAGS))
    for letter in sketch.places:
        sketch.node(letter, **rng.choice(NODE_TAGS))
    for _ in range(30):
        start, via, end = rng.sample(ways, 3)
        sketch.restriction(rng.choice(["no_left_turn", "only_right_turn"]), start, rng.choice([[via], start[1]]), end)
    driver, router = drive(sketch), router_of(sketch)
    nodes = sorted({letter for road in driver.roads() for letter in road})
    for (start, end), hour, truck in product([rng.sample(nodes, 2) for _ in range(25)], (3, 12), (False, True)):
        expected = driver.path(start, end, f"Mo {hour:02}:00", *((4.0, 40) if truck else ()))
        try:
            found = path(router, start, end, MONDAY.replace(hour=hour), vehicle="truck_40t" if truck else "petrol_car")
        except NoRoute:
            found = None
        assert found == expected
