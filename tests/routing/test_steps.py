import numpy as np
import pytest

from ebbway import Node, Router
from ebbway.importers.maps import read_map
from ebbway.network.geodesy import distance_m
from ebbway.routing.build import region_from_map
from ebbway.routing.leg_segments import leg_segments
from ebbway.routing.nearest import Bearing, nearest_road, nearest_roads
from ebbway.routing.steps import steps_of, summary_of
from tests.grid_town import lon_lat
from tests.maps import Sketch


def steps_along(sketch, letters, tmp_path):
    region = region_from_map(read_map(sketch.write(tmp_path)))
    (leg,) = Router(region).drive([ord(letter) for letter in letters]).legs
    return steps_of(region.network, leg.path, leg.times_s)


def told(sketch, letters, tmp_path):
    return [step.instruction for step in steps_along(sketch, letters, tmp_path)]


def crossing():
    sketch = Sketch("  n\nw x e f\n  s   g")
    return sketch.way("wxe", name="High St").way("nxs", name="Mill Lane").way("efg", name="Low Rd", ref="B 2")


@pytest.mark.parametrize(
    ("letters", "instructions"),
    [
        ("wxe", ["Head east on High St", "Arrive on High St"]),
        ("wxn", ["Head east on High St", "Turn left onto Mill Lane", "Arrive on Mill Lane"]),
        ("sxe", ["Head north on Mill Lane", "Turn right onto High St", "Arrive on High St"]),
        ("xefg", ["Head east on High St", "Continue onto Low Rd (B 2)", "Arrive on Low Rd (B 2)"]),
        ("wxw", ["Head east on High St", "Make a U-turn to stay on High St", "Arrive on High St"]),
    ],
)
def test_a_driver_is_told_of_turns_and_new_names_but_not_of_bends(letters, instructions, tmp_path):
    assert told(crossing(), letters, tmp_path) == instructions


def test_an_intersection_shows_which_ways_may_be_taken(tmp_path):
    sketch = Sketch("  n\nw x e\n  s").ways("wx", "xe", "xn").way("sx", oneway="yes")
    sketch.restriction("no_left_turn", "wx", "x", "xn")
    at = steps_along(sketch, "wxe", tmp_path)[0].intersections[1]
    assert (at.bearings, at.entry[:3]) == ([0, 90, 180, 270], [False, True, False])
    assert (at.came_in, at.went_out) == (3, 1)


def test_the_end_of_a_road_and_a_fork(tmp_path):
    sketch = Sketch("n\n            p\nx w   y\n            q\ns")
    sketch.way("nxs", name="Quay").way("xwy", name="Stem").way("yp", name="Upper").way("yq", name="Lower")
    assert told(sketch, "wxs", tmp_path)[1] == "At the end of the road, turn left onto Quay"
    assert told(sketch, "wyq", tmp_path)[1] == "Keep right onto Lower"


@pytest.mark.parametrize(
    ("letters", "number", "name"), [("SseE", 1, "East"), ("SsenN", 2, "North"), ("SsenwW", 3, "West")]
)
def test_a_roundabouts_exits_are_counted(letters, number, name, tmp_path):
    sketch = Sketch("    N\n    n\nW w   e E\n    s\n    S").way("senws", junction="roundabout")
    sketch.way("Ss", name="South").way("eE", name="East").way("nN", name="North").way("wW", name="West")
    assert told(sketch, letters, tmp_path)[1:3] == [
        f"At the roundabout, take exit {number} onto {name}",
        f"Leave the roundabout onto {name}",
    ]


def test_ramps_lead_onto_a_motorway_and_off_it(tmp_path):
    sketch = Sketch("a       b   c       d\n  p               q\n  r   t           s")
    sketch.way("abcd", highway="motorway", ref="A 1").ways("pb", "cq", highway="motorway_link", oneway="yes")
    sketch.ways("apr", "rts", "dqs")
    steps = steps_along(sketch, "rpbcq", tmp_path)
    assert [(step.manoeuvre, step.modifier) for step in steps[1:-1]] == [
        ("on ramp", "right"),
        ("merge", "slight left"),
        ("off ramp", "slight right"),
    ]
    assert summary_of(steps) == "A 1"


def test_steps_and_segments_add_up_to_the_route_and_lie_on_it(monaco):
    router, rng = Router.open(monaco), np.random.default_rng(3)
    network, shapes = router.region.network, router.region.network.shapes
    in_town = router.region.grid.point[shapes.node_lat[shapes.point_node[router.region.grid.point]] < 43.74]
    for number in range(60):
        nodes = shapes.point_node[rng.choice(in_town, 2)]
        places = [Node(int(shapes.node_id[node])) for node in nodes]
        if number % 2:
            places = [(shapes.node_lon[node] + 1e-4, shapes.node_lat[node]) for node in nodes]
        route = router.route(places[0], places[0 if number < 6 else 1])
        (leg,), points = route.legs, route.geometry_array
        segments, steps = leg_segments(shapes, leg.path, leg.times_s), steps_of(network, leg.path, leg.times_s)
        assert segments.distance_m == pytest.approx(distance_m(*points[:-1].T, *points[1:].T), abs=0.05)
        assert sum(step.distance_m for step in steps) == pytest.approx(route.distance_m)
        assert sum(step.duration_s for step in steps) == pytest.approx(route.duration_s, abs=1e-4)
        assert np.allclose([step.location for step in steps], points[[step.first_point for step in steps]], atol=1e-9)
        assert (steps[0].manoeuvre, steps[-1].manoeuvre, steps[-1].first_point) == ("depart", "arrive", len(points) - 1)


def test_the_nearest_roads_are_found_by_distance_and_bearing(grid):
    lon, lat = lon_lat(430, 210)

    def names(landings):
        return [grid.network.texts[grid.network.labels.name[each.road]] for each in landings]

    assert nearest_road(grid, lon, lat, 11).distance_m == pytest.approx(10, abs=0.1)
    assert nearest_road(grid, lon, lat, 9) is None
    assert names(nearest_roads(grid, lon, lat, 1000, 2)) == ["Row 1", "Column 2"]
    assert names(nearest_roads(grid, lon, lat, 1000, 1, Bearing(350, 20))) == ["Column 2"]
    assert nearest_roads(grid, lon, lat, 1000, 1, Bearing(45, 20)) == []
