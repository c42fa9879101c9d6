"""The worked examples are figures 8 and 9 of eCOMPASS deliverable D2.2."""

import json

import pytest

from tests.maps import letters_of

FIGURE_8 = {"sa": 1, "ab": 3, "bt": 5, "sc": 4, "cd": 2, "dt": 3}
FIGURE_9 = {"sa": 2, "ab": 3, "bc": 6, "ct": 4, "bd": 4, "dc": 5, "ae": 5, "ef": 7, "ft": 2}


def spelled(found):
    return [letters_of(route.nodes) for route in found.routes]


def measures(found):
    return found.total_distance, found.average_distance, found.decision_edges


def test_two_disjoint_fastest_routes(router_of_arcs, find):
    found = find(router_of_arcs(**FIGURE_8), "st")
    assert sorted(spelled(found)) == ["sabt", "scdt"]
    assert measures(found) == pytest.approx((2, 1, 1))
    assert [route.shared_with_fastest for route in found.routes] == [1, 0]
    assert found.reason is None


def test_three_routes_that_overlap(router_of_arcs, find):
    found = find(router_of_arcs(**FIGURE_9), "st")
    assert spelled(found) == ["sabct", "saeft", "sabdct"]
    assert [route.duration_s for route in found.routes] == pytest.approx([900, 960, 1080])
    assert measures(found) == pytest.approx((2.375, 38 / (2.375 * 15), 2))


def test_the_graph_has_a_point_wherever_routes_part_or_meet(router_of_arcs, find):
    found = find(router_of_arcs(**FIGURE_9), "st")
    names = letters_of(point.node_id for point in found.graph.points)
    assert names == "sabct"
    assert letters_of(point.node_id for point in found.graph.decision_points) == "ab"
    edges = {(names[e.from_point] + names[e.to_point], round(e.duration_s / 60), *e.routes) for e in found.graph.edges}
    assert edges == {("sa", 2, 0, 1, 2), ("ab", 3, 0, 2), ("bc", 6, 0), ("ct", 4, 0, 2), ("at", 14, 1), ("bc", 9, 2)}
    json.dumps(found.as_dict(), allow_nan=False)
    assert all(feature["geometry"] is None for feature in found.as_geojson()["features"])


@pytest.mark.parametrize(
    ("bound", "routes"),
    [
        ({"max_routes": 2}, ["sabct", "saeft"]),
        ({"max_decision_edges": 1}, ["sabct", "saeft"]),
        ({"max_stretch": 1.1}, ["sabct", "saeft"]),
        ({"max_average_distance": 1.05}, ["sabct", "saeft"]),
        ({"max_routes": 1}, ["sabct"]),
        ({"max_decision_edges": 0}, ["sabct"]),
        ({"max_stretch": 1}, ["sabct"]),
        ({"max_average_distance": 1}, ["sabct"]),
    ],
)
def test_each_bound_can_be_set(router_of_arcs, find, bound, routes):
    found = find(router_of_arcs(**FIGURE_9), "st", **bound)
    assert spelled(found) == routes
    assert (found.reason is None) == (len(routes) > 1)


def test_routes_that_cross_make_a_decision_point(router_of_arcs, find):
    found = find(router_of_arcs(sa=1, ax=1, sb=1, bx=1.1, xc=1, ct=1, xd=1, dt=1.1), "st")
    assert letters_of(point.node_id for point in found.graph.decision_points) == "sx"
    assert found.decision_edges == 2 and found.total_distance == pytest.approx(1 + 2 * 2.1 / 4.1)


def test_a_bypass_may_be_a_single_road(router_of_arcs, find):
    assert spelled(find(router_of_arcs(sa=5, at=5, st=11), "st")) == ["sat", "st"]
    assert spelled(find(router_of_arcs(sa=1, ab=4, bc=4, ac=9, ct=1), "st")) == ["sabct", "sact"]


def test_local_refinement_drops_a_detour_that_the_whole_trip_could_afford(router_of_arcs, find):
    found = find(router_of_arcs(sa=8, ab=3, bt=8, ac=3, cb=3), "st")
    assert spelled(found) == ["sabt"] and "needless detour" in found.reason
    assert spelled(find(router_of_arcs(sa=8, ab=3, bt=8, ac=2, cb=2), "st")) == ["sabt", "sacbt"]


def test_one_long_bridge_leaves_the_choices_beyond_it(router_of_arcs, find):
    city = {"bc": 2, "ct": 2, "bd": 2, "dt": 2.2, "be": 2, "et": 2.4}
    found = find(router_of_arcs(sa=1, ab=30, **city, sf=30, ft=30), "st")
    assert spelled(found) == ["sabct", "sabdt", "sabet"]
    assert letters_of(point.node_id for point in found.graph.decision_points) == "b"
