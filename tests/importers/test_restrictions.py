import itertools
import random

import pytest

from ebbway.importers.osm import restrictions
from ebbway.importers.osm.access import UNREAD_CONDITION
from tests.maps import Sketch


def grid():
    """Nine junctions, a way for each side of a block, and a dead end at either side."""
    sketch = Sketch("""
          a b c
        w d e f x
          g h i
    """)
    return sketch.ways("ab", "bc", "wd", "de", "ef", "fx", "gh", "hi", "ad", "dg", "be", "eh", "cf", "fi")


def allowed(driver, letters):
    """Tell whether a car can drive exactly these junctions."""
    turns, spelled = driver.network.turns, driver.spelled
    ends = [(road, spelled[road][spelled[road].index(letters[:2]) :]) for road in [driver.road(letters[:2])]]
    while ends:
        road, driven = ends.pop()
        if driven.startswith(letters):
            return True
        if letters.startswith(driven):
            onward = turns.onto[turns.first_turn[road] : turns.first_turn[road + 1]]
            ends += [(onto, driven + spelled[onto][1:]) for onto in onward]
    return False


def exits(driver, approach, candidates="bdfh"):
    return "".join(letter for letter in candidates if allowed(driver, approach + letter))


@pytest.mark.parametrize(
    ("value", "to", "expected"),
    [
        ("no_left_turn", "be", "dfh"),
        ("no_right_turn", "eh", "bdf"),
        ("no_straight_on", "ef", "bdh"),
        ("no_u_turn", "de", "bfh"),
        ("only_left_turn", "be", "b"),
        ("only_straight_on", "ef", "f"),
        ("only_u_turn", "de", "d"),
        ("no_exit", ["be", "eh"], "df"),
    ],
)
def test_via_a_node(drive, value, to, expected):
    driver = drive(grid().restriction(value, "de", "e", to))
    assert (exits(driver, "de"), exits(driver, "fe")) == (expected, "bdfh")
    assert driver.account[restrictions.USED] == 1


def test_no_entry_has_several_approaches(drive):
    driver = drive(grid().restriction("no_entry", ["de", "ef"], "e", "be"))
    assert [exits(driver, approach, "b") for approach in ("de", "fe", "he")] == ["", "", "b"]


def test_two_only_restrictions_allow_both_exits(drive):
    sketch = grid().restriction("only_left_turn", "de", "e", "be").restriction("only_straight_on", "de", "e", "ef")
    assert exits(drive(sketch), "de") == "bf"


def test_a_u_turn_ban_in_the_middle_of_a_way_does_not_block_the_way(drive):
    driver = drive(Sketch("d e f\n  h").ways("def", "eh").restriction("no_u_turn", "def", "e", "def"))
    assert (exits(driver, "de", "dfh"), exits(driver, "fe", "dfh")) == ("fh", "dh")


def test_the_via_node_is_not_merged_away(drive):
    driver = drive(Sketch("a b c").ways("ab", "bc").restriction("no_straight_on", "ab", "b", "bc"))
    assert (driver.path("a", "c"), driver.path("c", "a")) == (None, "cba")


@pytest.mark.parametrize("via", [["de", "ef"], ["ef", "de"]])
def test_via_several_ways_binds_only_those_who_drive_all_of_it(drive, via):
    driver = drive(grid().restriction("no_straight_on", "wd", via, "fx"))
    assert [allowed(driver, run) for run in ("wdefx", "wdefc", "wdeb", "adefx", "befx")] == [False, *[True] * 4]
    assert (driver.path("w", "f"), driver.path("d", "x")) == ("wdef", "defx")
    assert driver.account[restrictions.VIA_WAYS] == 1


def test_only_via_a_way_allows_no_way_off_it(drive):
    driver = drive(grid().restriction("only_left_turn", "wd", ["de"], "be"))
    assert (exits(driver, "wd", "aegw"), exits(driver, "wde"), exits(driver, "ade")) == ("e", "b", "bdfh")


@pytest.mark.parametrize("seed", range(12))
def test_overlapping_restrictions_ban_exactly_their_runs(drive, seed):
    rng, sketch = random.Random(seed), grid()
    ways = ["ab", "bc", "wd", "de", "ef", "fx", "gh", "hi", "ad", "dg", "be", "eh", "cf", "fi"]
    way_of = {pair: way for way in ways for pair in (way, way[::-1])}
    walks = {2: list(way_of)}
    for length in range(3, 8):
        longer = (walk + pair[1] for walk in walks[length - 1] for pair in way_of if pair[0] == walk[-1])
        walks[length] = [walk for walk in longer if walk[-1] != walk[-3]]
    banned = rng.sample([walk for walk in walks[3] + walks[4] + walks[5] if len(set(walk)) == len(walk)], 25)
    for walk in banned:
        start, *via, end = (way_of[a + b] for a, b in itertools.pairwise(walk))
        sketch.restriction("no_straight_on", start, via or walk[1], end)
    driver = drive(sketch)
    for walk in walks[7]:
        if walk[0] not in "acgi" and walk[-1] not in "acgi":
            assert allowed(driver, walk) == (not any(run in walk for run in banned)), walk


@pytest.mark.parametrize(
    ("value", "tags", "car", "truck"),
    [
        ("no_straight_on", {"except": "bicycle;psv"}, False, False),
        ("no_straight_on", {"except": "psv; motorcar"}, True, False),
        ("no_straight_on", {"except": "motor_vehicle"}, True, True),
        (None, {"restriction:motorcar": "no_straight_on"}, False, False),
        (None, {"restriction:bicycle": "no_straight_on"}, True, True),
        (None, {"restriction:hgv": "no_straight_on"}, True, False),
        ("no_straight_on", {"type": "restriction:hgv"}, True, False),
        ("no_straight_on", {"type": "restriction:bus"}, True, True),
        ("no_right_turn_on_red", {}, True, True),
    ],
)
def test_exceptions_and_kinds_of_vehicle(drive, value, tags, car, truck):
    driver = drive(grid().restriction(value, "de", "e", "ef", **tags))
    assert [driver.path("w", "x", weight_t=weight) == "wdefx" for weight in (1.8, 40)] == [car, truck]
    assert driver.path("e", "x", weight_t=40) == "efx"


@pytest.mark.parametrize("via", ["e", ["de"]])
@pytest.mark.parametrize(
    ("value", "tags"),
    [
        (None, {"restriction:conditional": "no_straight_on @ (Mo-Fr 07:00-09:00)"}),
        ("no_straight_on", {"restriction:conditional": "none @ (Mo-Fr 09:00-07:00; Sa,Su)"}),
        ("no_straight_on", {"day_on": "Monday", "day_off": "Friday", "hour_on": "07:00", "hour_off": "09:00"}),
    ],
)
def test_at_certain_hours(drive, value, tags, via):
    driver = drive(grid().restriction(value, "de" if via == "e" else "wd", via, "ef", **tags))
    times = ("Tu 06:59", "Tu 07:00", "Fr 08:59", "Fr 09:00", "Su 08:00")
    assert [driver.path("w", "x", at) == "wdefx" for at in times] == [True, False, False, True, True]
    assert driver.account[restrictions.TIMED] == 1


@pytest.mark.parametrize(
    ("relation", "tags", "reason"),
    [
        (("only_left_turn", "de", "e", []), {}, restrictions.BROKEN),
        (("only_left_turn", "de", [], "be"), {}, restrictions.BROKEN),
        (("only_left_turn", "de", "e", "ab"), {}, restrictions.BROKEN),
        (("only_left_turn", "de", "i", "be"), {}, restrictions.BROKEN),
        (("only_left_turn", "de", ["ef", "gh"], "cf"), {}, restrictions.BROKEN),
        (("only_left_turn", "d", "e", "be"), {}, restrictions.BROKEN),
        (("sideways", "de", "e", "be"), {}, restrictions.BROKEN),
        ((None, "de", "e", "be"), {}, restrictions.BROKEN),
        (("only_left_turn", "de", "e", "missing"), {}, restrictions.OFF_THE_ROADS),
        ((None, "de", "e", "be"), {"restriction:conditional": "only_left_turn @ wet"}, UNREAD_CONDITION),
    ],
)
def test_broken_relations_are_skipped_and_counted(drive, relation, tags, reason):
    driver = drive(grid().restriction(*relation, **tags))
    assert exits(driver, "de") == "bdfh"
    assert driver.account == {"ways": 14, reason: 1}
