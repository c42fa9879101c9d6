import json
from datetime import timedelta

import numpy as np
import pytest
import shapely
from shapely.geometry import shape

from ebbway import InvalidInput, LimitExceeded, Node, NoRoute, Router
from tests.maps import Sketch
from tests.random_maps import MONDAY, random_region

EIGHT = MONDAY + timedelta(hours=8)


def areas_of(collection):
    areas = [shape(feature["geometry"]) for feature in json.loads(json.dumps(collection, allow_nan=False))["features"]]
    for area in areas:
        assert area.is_valid, shapely.is_valid_reason(area)
        for polygon in shapely.get_parts(area):
            assert polygon.exterior.is_ccw
            assert not any(hole.is_ccw for hole in polygon.interiors)
    return areas


def check_against_plain(router, place, minutes, way):
    collection = router.isochrone(place, minutes=minutes, **{way: EIGHT})
    assert [feature["properties"]["minutes"] for feature in collection["features"]] == minutes
    small, large = areas_of(collection)
    assert large.buffer(1e-6).contains(small)
    shapes = router.region.network.shapes
    nodes = np.random.default_rng(0).choice(shapes.point_node[router.region.grid.point], 400)

    def minutes_to(node):
        ends = (place, Node(int(shapes.node_id[node])))[:: 1 if way == "depart" else -1]
        try:
            return router.route(*ends, method="plain", **{way: EIGHT}).duration_s / 60
        except NoRoute:
            return np.inf

    taken = np.array([minutes_to(node) for node in nodes])
    for limit, area in zip(minutes, (small, large), strict=True):
        inside = shapely.contains_xy(area, shapes.node_lon[nodes], shapes.node_lat[nodes])
        assert inside[taken < 0.98 * limit].mean() > 0.99
        assert inside[taken > 1.1 * limit].mean() < 0.08


@pytest.mark.parametrize("way", ["depart", "arrive"])
def test_on_a_random_map(way):
    check_against_plain(Router(random_region(1)), (10.031, 45.0255), [4, 7], way)


@pytest.mark.parametrize("way", ["depart", "arrive"])
def test_on_monaco(monaco, way):
    check_against_plain(Router.open(monaco), (7.4215, 43.7365), [2, 3.5], way)


@pytest.mark.parametrize("origin", [(-8.61, 41.15), (179.99, -16.8)])
def test_it_ends_part_way_along_a_road_and_at_a_closure(router_on, live, origin):
    sketch = Sketch("a b c d", origin=origin, step_m=2000).ways("abcd")
    router, a = router_on(sketch), Node(ord("a"))
    to_b_min = router.route(a, Node(ord("b"))).duration_s / 60

    def reach_m(minutes):
        west, _, east, _ = areas_of(router.isochrone(a, depart=EIGHT, minutes=minutes))[0].bounds
        return (east - west) * 111_195 * np.cos(np.radians(origin[1])) - 300

    assert reach_m(2.5 * to_b_min) == pytest.approx(5000, abs=50)
    router.apply_speeds(live(bc=0), start=EIGHT)
    assert reach_m(2.5 * to_b_min) == pytest.approx(2000, abs=50)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"minutes": []}, InvalidInput, "needs a number of minutes"),
        ({"minutes": [0]}, InvalidInput, "above 0"),
        ({"minutes": [float("nan")]}, InvalidInput, "above 0"),
        ({"minutes": "ten"}, InvalidInput, "above 0"),
        ({"minutes": [361]}, LimitExceeded, "360 minutes"),
        ({"minutes": [5] * 13}, LimitExceeded, "12 isochrones"),
        ({"minutes": 5, "depart": EIGHT, "arrive": EIGHT}, InvalidInput, "not both"),
    ],
)
def test_bad_requests_are_refused(options, error, message):
    with pytest.raises(error, match=message):
        Router(random_region(1)).isochrone(Node(1), **options)
