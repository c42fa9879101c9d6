import pytest

from ebbway.importers.osm import access, nodes, ways
from ebbway.network.roads import FERRY, TOLL
from tests.maps import Sketch

SHORT, LONG = "abmcd", "abefcd"


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({}, SHORT),
        ({"access": "no"}, LONG),
        ({"access": "no", "vehicle": "yes"}, SHORT),
        ({"access": "no", "motor_vehicle": "no", "motorcar": "yes"}, SHORT),
        ({"access": "yes", "motor_vehicle": "yes", "motorcar": "no"}, LONG),
        ({"access": "no", "bus": "yes", "foot": "yes"}, LONG),
        ({"motor_vehicle": "agricultural;forestry"}, LONG),
        ({"access": "no", "motor_vehicle": "agricultural; yes"}, SHORT),
        ({"access": "no", "motorcar": "unknown"}, LONG),
        ({"access": "unknown", "bicycle": "no"}, SHORT),
        ({"motor_vehicle:forward": "no"}, LONG),
        ({"motor_vehicle:backward": "no"}, SHORT),
        ({"vehicle:forward": "no", "motorcar": "yes"}, SHORT),
        ({"highway": "construction", "construction": "primary", "motorcar": "yes"}, LONG),
        ({"construction": "yes"}, LONG),
        ({"construction": "minor"}, SHORT),
        ({"highway": "proposed"}, LONG),
        ({"highway": "footway", "access": "yes"}, LONG),
        ({"highway": "pedestrian", "motor_vehicle": "yes"}, SHORT),
        ({"highway": "track"}, LONG),
        ({"highway": "track", "access": "private", "motorcar": "yes"}, SHORT),
        ({"highway": "track", "access": "yes"}, SHORT),
        ({"highway": "service", "service": "emergency_access"}, LONG),
        ({"highway": "service", "area": "yes"}, LONG),
        ({"smoothness": "impassable"}, LONG),
        ({"highway": None, "route": "ferry", "foot": "yes"}, LONG),
    ],
)
def test_the_most_specific_key_wins(shortcut, tags, expected):
    assert shortcut(**tags).path("a", "d") == expected


@pytest.mark.parametrize("value", ["destination", "private", "delivery", "customers", "permit"])
def test_a_restricted_road_serves_the_ends_but_is_no_shortcut(shortcut, value):
    driver = shortcut(access=value)
    assert [driver.path(*ends) for ends in ("ad", "da", "am", "md")] == [LONG, LONG[::-1], "abm", "mcd"]
    assert driver.account[ways.PRIVATE_WAY] == 1


def test_a_closed_road_with_an_exception_for_residents_serves_the_ends(shortcut):
    driver = shortcut(motor_vehicle="no", motor_vehicle__conditional="yes @ delivery")
    assert (driver.path("a", "d"), driver.path("a", "m")) == (LONG, "abm")


def test_public_roads_behind_a_private_one_can_be_reached_and_left(drive):
    sketch = Sketch("""
        a b c d e
        f g   h i
        j k
    """)
    driver = drive(sketch.ways("abgfa", "gkjf", "deihd").way("bcd", access="private"))
    assert (driver.path("a", "e"), driver.path("e", "a")) == ("abcde", "edcba")
    assert driver.snappable() == set("abcdefghijk")


def test_a_trip_may_go_from_one_zone_to_another(drive):
    driver = drive(Sketch("a b c d e f").ways("ab", "ef", access="destination").way("bcde"))
    assert (driver.path("a", "f"), driver.path("f", "a")) == ("abcdef", "fedcba")


def test_a_one_way_street_that_ends_in_a_zone_is_no_shortcut(drive):
    sketch = Sketch("""
        a b m c d

          e   f
    """)
    driver = drive(sketch.ways("ab", "cd", "befc").way("bm", oneway="yes").way("mc", oneway="yes", access="private"))
    assert [driver.path(*ends) for ends in ("ad", "am", "md")] == [LONG, "abm", "mcd"]


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        *(({"barrier": kind}, LONG) for kind in ("bollard", "block", "chain", "cycle_barrier", "bus_trap", "yes")),
        *(({"barrier": kind}, SHORT) for kind in ("gate", "lift_gate", "toll_booth", "cattle_grid", "kerb", "no")),
        ({"barrier": "bollard", "motor_vehicle": "yes"}, SHORT),
        ({"barrier": "bollard", "foot": "yes", "bicycle": "yes"}, LONG),
        ({"barrier": "gate", "access": "no"}, LONG),
        ({"barrier": "gate", "access": "no", "motorcar": "yes"}, SHORT),
        ({"barrier": "gate", "access": "private"}, LONG),
        ({"barrier": "gate", "locked": "yes"}, LONG),
        ({"barrier": "kerb", "kerb": "raised"}, LONG),
        ({"highway": "crossing", "access": "no"}, SHORT),
    ],
)
def test_barriers(shortcut, tags, expected):
    driver = shortcut(node=tags)
    assert [driver.path(*ends) for ends in ("ad", "da", "am", "md")] == [expected, expected[::-1], "abm", "mcd"]


def test_a_private_gate_lets_in_those_who_end_behind_it_and_a_bollard_nobody(drive):
    def street(**tags):
        return drive(Sketch("a     b c d").way("abcd").node("c", **tags))

    gated, blocked = street(barrier="gate", access="private"), street(barrier="bollard")
    assert (gated.path("a", "d"), gated.path("d", "a"), gated.snappable()) == ("abcd", "dcba", set("abcd"))
    assert (blocked.path("a", "d"), blocked.snappable()) == (None, set("abc"))
    assert blocked.account[nodes.BLOCKING_BARRIER] == gated.account[nodes.PRIVATE_BARRIER] == 1


@pytest.mark.parametrize(
    ("tags", "forward", "backward"),
    [
        ({"oneway": "yes"}, True, False),
        ({"oneway": "1"}, True, False),
        ({"oneway": "-1"}, False, True),
        ({"junction": "roundabout"}, True, False),
        ({"junction": "circular"}, True, False),
        ({"junction": "roundabout", "oneway": "no"}, True, True),
        ({"highway": "motorway"}, True, False),
        ({"highway": "motorway", "oneway": "no"}, True, True),
        ({"highway": "motorway", "oneway": "-1"}, False, True),
        ({"highway": "motorway_link"}, True, True),
        ({"oneway": "reversible"}, False, False),
        ({"oneway": "alternating"}, True, True),
        ({"oneway": "yes", "oneway:bicycle": "no"}, True, False),
        ({"oneway": "no", "oneway:motor_vehicle": "yes"}, True, False),
    ],
)
def test_direction(shortcut, tags, forward, backward):
    driver = shortcut(**tags)
    assert (driver.path("a", "d") == SHORT, driver.path("d", "a") == SHORT[::-1]) == (forward, backward)


def test_a_reversible_road_is_open_at_the_hours_given(shortcut):
    driver = shortcut(oneway="reversible", oneway__conditional="yes @ (06:00-10:00); -1 @ (15:00-19:00)")
    times = ("Mo 07:00", "Mo 12:00", "Mo 16:00")
    assert [driver.path("a", "d", at) for at in times] == [SHORT, LONG, LONG]
    assert [driver.path("d", "a", at)[::-1] for at in times] == [LONG, LONG, SHORT]


@pytest.mark.parametrize("on_node", [False, True])
@pytest.mark.parametrize(
    "tags",
    [
        {"motor_vehicle:conditional": "no @ (Mo-Fr 07:00-09:00)"},
        {"access:conditional": "destination @ Mo-Fr 07:00-09:00"},
        {"access": "no", "access:conditional": "yes @ (Mo-Fr 00:00-07:00,09:00-24:00; Sa,Su)"},
        {"access:conditional": "no @ (07:00-09:00); yes @ (Sa-Su)"},
    ],
)
def test_access_at_certain_hours(shortcut, tags, on_node):
    driver = shortcut(node={"barrier": "gate", **tags}) if on_node else shortcut(**tags)
    times = ("Mo 06:59", "Mo 07:00", "Fr 08:59", "Fr 09:00", "Sa 08:00")
    assert [driver.path("a", "d", at) for at in times] == [SHORT, LONG, LONG, SHORT, SHORT]
    assert driver.account[access.TIMED_ACCESS] == 1


def test_a_zone_at_certain_hours_serves_the_ends_at_all_hours(shortcut):
    driver = shortcut(motor_vehicle__conditional="private @ (07:30-19:30)")
    for at in ("Mo 08:00", "Mo 22:00"):
        assert (driver.path("a", "m", at), driver.path("m", "d", at)) == ("abm", "mcd")


def test_a_condition_yields_to_a_more_specific_key_and_an_unreadable_one_is_counted(shortcut):
    assert shortcut(access__conditional="no @ (00:00-24:00)", motorcar="yes").path("a", "d") == SHORT
    driver = shortcut(access__conditional="no @ (Nov-Apr)")
    assert (driver.path("a", "d"), driver.account[access.UNREAD_CONDITION]) == (SHORT, 1)


@pytest.mark.parametrize(
    ("tags", "car", "van", "truck"),
    [
        ({"maxheight": "2.2"}, SHORT, LONG, LONG),
        ({"maxheight": "10'6\""}, SHORT, SHORT, LONG),
        ({"maxheight": "default"}, SHORT, SHORT, SHORT),
        ({"maxheight": "4.5", "maxheight:physical": "3,2 m"}, SHORT, SHORT, LONG),
        ({"maxheight:backward": "2"}, SHORT, SHORT, SHORT),
        ({"maxweight": "3.5"}, SHORT, SHORT, LONG),
        ({"maxweight": "2500 kg"}, SHORT, LONG, LONG),
        ({"maxweight": "1"}, LONG, LONG, LONG),
        ({"maxweightrating:hgv": "7.5"}, SHORT, SHORT, LONG),
        ({"hgv": "no"}, SHORT, SHORT, LONG),
        ({"access:conditional": "no @ (weight>7.5)"}, SHORT, SHORT, LONG),
        ({"maxheight": "low", "maxweight": "0"}, SHORT, SHORT, SHORT),
        ({"node": {"barrier": "height_restrictor", "maxheight": "2.1"}}, SHORT, LONG, LONG),
    ],
)
def test_height_and_weight(shortcut, tags, car, van, truck):
    driver = shortcut(**tags)
    sizes = ((1.5, 1.8), (2.6, 3.5), (4.0, 40))
    assert [driver.path("a", "d", height_m=height, weight_t=weight) for height, weight in sizes] == [car, van, truck]


@pytest.mark.parametrize(
    "tags", [{"hgv": "destination"}, {"maxweight": "7.5", "maxweight:conditional": "none @ (destination; delivery)"}]
)
def test_a_weight_limit_except_for_access(shortcut, tags):
    driver = shortcut(**tags)
    assert [driver.path(*ends, weight_t=40) for ends in ("ad", "am", "md")] == [LONG, "abm", "mcd"]
    assert driver.path("a", "d") == SHORT


@pytest.mark.parametrize("duration", ["01:30", "1:30:00", "90", "PT1H30M"])
def test_a_ferry_takes_its_duration(drive, duration):
    sketch = Sketch("a b   c     d e").ways("ab", "de")
    driver = drive(sketch.way("bcd", highway=None, route="ferry", duration=duration, toll="yes"))
    roads, ferry = driver.network.roads, driver.road("bcd")
    assert driver.path("a", "e") == "abcde"
    assert driver.snappable() == set("abde")
    assert roads.free_flow_s[ferry] == pytest.approx(5400)
    assert roads.flags[ferry] & (FERRY | TOLL) == FERRY | TOLL
