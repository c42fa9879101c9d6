import numpy as np
import pytest

from ebbway.importers.maps import read_map
from ebbway.importers.osm.segments import CUT_WAYS
from ebbway.network.ragged import rows_of_items
from ebbway.network.roads import CONNECTED
from ebbway.network.turn_costs import DEAD_END_U_TURN_S, U_TURN_S
from tests.maps import PORTO, Sketch

LONDON, SYDNEY, TAVEUNI = (-0.12, 51.5), (151.2, -33.87), (179.9985, -16.8)


def cross(origin=PORTO, **tags):
    return Sketch("  n\nw c e\n  s", origin).way("wce", **tags).way("ncs")


def test_chains_join_across_ways_until_something_changes(drive):
    driver = drive(Sketch("a b c d e f").ways("ab", "dcb").way("de", maxspeed="10").way("ef", maxspeed="10", name="A"))
    assert driver.roads() == ["abcd", "dcba", "de", "ed", "ef", "fe"]
    assert driver.network.roads.length_m[driver.road("abcd")] == pytest.approx(300, rel=1e-3)
    assert driver.turn_s("cde") == 0


def test_rings_and_loops(drive):
    square = "a b\nd c"
    assert drive(Sketch(square).way("bcdab", oneway="yes")).roads() == ["abcda"]
    assert drive(Sketch(square).ways("bcd", "dab")).roads() == ["abcda", "adcba"]
    lasso = drive(Sketch("s a b\n  d c").way("sa").way("abcda", oneway="yes"))
    assert (lasso.path("s", "d"), lasso.path("c", "b"), lasso.snappable()) == ("sabcd", "cdab", set("sabcd"))


def test_repeated_nodes_and_roads_of_zero_length(drive):
    sketch = Sketch("a b c d").ways("aab", "cdd", "d", "").way("bc", name="Nowhere")
    sketch.places["c"] = sketch.places["b"]
    driver = drive(sketch)
    assert driver.path("a", "d") == "abcd"
    assert driver.network.roads.free_flow_s.min() > 0


def test_a_way_that_leaves_the_extract_keeps_its_parts_and_gets_no_shortcut(drive):
    driver = drive(Sketch("a b c d").way("XabYcdZ"))
    assert (driver.roads(), driver.account[CUT_WAYS]) == (["ab", "ba", "cd", "dc"], 1)


def test_across_the_antimeridian(drive):
    driver = drive(Sketch("a b c d", TAVEUNI).way("abcd"))
    assert np.ptp(driver.network.shapes.node_lon) > 359
    assert driver.network.roads.length_m == pytest.approx([300, 300], rel=1e-3)
    assert driver.imported.timezone == "Pacific/Fiji"


def test_places_snap_to_the_main_part_and_to_remote_islands_only(drive):
    sketch = Sketch("""
        a b c d e                                       r s
        f       g x
        h i j k l
            p q
    """)
    driver = drive(sketch.ways("abcdeglkjihfa", "pq", "rs").way("gx", oneway="yes"))
    assert driver.snappable() == set("abcdefghijklrs")


def test_a_map_of_one_way_roads_without_a_cycle_is_snappable(drive):
    assert drive(Sketch("a b").way("ab", oneway="yes")).snappable() == set("ab")
    assert drive(Sketch("a b c\n  d").ways("abc", "bd", oneway="yes")).snappable() == set("abcd")


@pytest.mark.parametrize(
    ("origin", "tags", "zone", "left"),
    [
        (PORTO, {}, "Europe/Lisbon", False),
        (LONDON, {}, "Europe/London", True),
        (SYDNEY, {}, "Australia/Sydney", True),
        (LONDON, {"driving_side": "right"}, "Europe/London", False),
    ],
)
def test_turning_across_the_oncoming_traffic_costs_more(drive, origin, tags, zone, left):
    driver = drive(cross(origin, **tags))
    near, far = ("wcn", "wcs") if left else ("wcs", "wcn")
    assert driver.turn_s("wce") < driver.turn_s(near) < driver.turn_s(far) < driver.turn_s("wcw") == U_TURN_S
    assert driver.turn_s("cec") == DEAD_END_U_TURN_S
    assert driver.imported.timezone == zone


def test_side_streets_give_way_and_signals_delay_the_direction_that_they_face(drive):
    driver = drive(cross(highway="primary"))
    assert driver.turn_s("wce") == 0 < driver.turn_s("ncs")
    sketch = Sketch("a b c").way("abc").node("b", highway="traffic_signals", traffic_signals__direction="forward")
    assert [drive(sketch).turn_s(turn) for turn in ("abc", "cba", "aba")] == [3, 0, None]


@pytest.mark.parametrize("name", ["monaco", "baltimore-via-way"])
def test_real_maps_keep_the_invariants(data, name):
    network = read_map(data / "osm" / f"{name}.osm.pbf").network
    roads, turns, shapes = network.roads, network.turns, network.shapes
    assert np.array_equal(roads.head[rows_of_items(turns.first_turn)], roads.tail[turns.onto])
    assert np.array_equal(roads.tail[roads.original], roads.tail)
    assert np.all(roads.free_flow_s > 0) and np.all(turns.cost_s >= 0) and np.all(np.diff(shapes.node_id) > 0)
    assert np.all(np.diff(shapes.point_offset_m)[np.diff(rows_of_items(shapes.first_point)) == 0] > 0)
    assert np.array_equal(shapes.point_offset_m[shapes.first_point[1:] - 1], roads.length_m)
    assert np.mean(roads.flags & CONNECTED != 0) > 0.9
