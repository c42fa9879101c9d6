"""What holds for every answer, on random towns and on Porto."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np
import pytest

import ebbway
from benchmarks.route_sets import Segments
from ebbway.alternatives.bounds import Bounds
from ebbway.cancellation import Cancelled, still_wanted
from ebbway.importers.imported import ImportedMap
from ebbway.routing.build import region_from_map
from tests.random_maps import MONDAY, network_of, random_live, random_region, random_trips

METHODS = ("plateau", "penalty", "combined")


def checked_answers(router, trips, **bounds):
    answers = []
    for origin, destination, depart in trips:
        try:
            fastest = router.route(origin, destination, depart=depart, method="exact")
        except ebbway.NoRoute:
            with pytest.raises(ebbway.NoRoute):
                ebbway.find_alternatives(router, origin, destination, depart=depart)
            continue
        by_method = [
            ebbway.find_alternatives(router, origin, destination, depart=depart, method=m, **bounds) for m in METHODS
        ]
        for found in by_method:
            check_bounds(found, fastest, Bounds(**bounds))
            check_routes(router, found)
            check_graph(found)
        scores = [found.total_distance - found.average_distance for found in by_method]
        assert scores[-1] == max(scores)
        answers.append(by_method[-1])
    return answers


def check_bounds(found, fastest, bounds):
    durations_s = [route.duration_s for route in found.routes]
    assert durations_s == sorted(durations_s) and durations_s[0] == pytest.approx(fastest.duration_s, rel=0.02)
    assert durations_s[-1] <= (bounds.max_stretch + 1e-5) * durations_s[0]
    assert 1 - 1e-9 <= found.average_distance <= bounds.max_average_distance + 1e-9
    assert found.decision_edges <= bounds.max_decision_edges
    assert len({route.label for route in found.routes}) == len(found.routes) <= bounds.max_routes
    assert (found.reason is None) == (len(found.routes) > 1)


def check_routes(router, found):
    for route in found.routes[1:]:
        assert len(set(route.nodes)) == len(route.nodes) and len(set(route.geometry)) == len(route.geometry)
        assert np.allclose(route.geometry_array[[0, -1]], found.routes[0].geometry_array[[0, -1]], rtol=0, atol=1e-9)
        assert 0 <= route.shared_with_fastest < 1
        if len(route.nodes) == len(route.geometry):  # both ends lie on nodes
            assert router.drive(route.nodes, depart=route.depart).duration_s == pytest.approx(
                route.duration_s, abs=0.01
            )


def check_graph(found):
    graph = found.graph
    assert sum(point.choices - 1 for point in graph.points[:-1]) == found.decision_edges
    for index, route in enumerate(found.routes):
        driven_m = sum(edge.distance_m for edge in graph.edges if index in edge.routes)
        assert driven_m == pytest.approx(route.distance_m, abs=0.1)


@pytest.mark.parametrize("seed", range(3))
def test_random_towns_with_live_traffic(seed):
    router = ebbway.Router(random_region(seed))
    router.update_live({str(key): random_live(router.region, seed + key, MONDAY.timestamp()) for key in range(4)})
    answers = checked_answers(router, random_trips(router.region, seed, 30, span_s=3600))
    assert np.mean([len(found.routes) for found in answers]) > 2.5


@pytest.mark.parametrize(
    "bounds",
    [
        {"max_routes": 3, "max_stretch": 1.1, "max_average_distance": 1.03, "max_decision_edges": 2},
        {"max_routes": 12, "max_stretch": 2, "max_average_distance": 1.5, "max_decision_edges": 40},
    ],
)
def test_random_towns_with_other_bounds(bounds):
    router = ebbway.Router(random_region(0, spiky=True))
    answers = checked_answers(router, random_trips(router.region, 5, 10), **bounds)
    assert max(len(found.routes) for found in answers) == bounds["max_routes"]


def test_porto(porto):
    router = ebbway.Router.open(porto)
    shapes, rng = router.region.network.shapes, np.random.default_rng(3)
    ends = shapes.node_id[shapes.point_node[rng.choice(router.region.grid.point, (40, 2))]].tolist()
    answers = checked_answers(router, [(ebbway.Node(a), ebbway.Node(b), MONDAY) for a, b in ends])
    assert np.mean([len(found.routes) >= 3 for found in answers]) >= 0.85
    assert any(route.label.startswith("via A") for found in answers for route in found.routes)


@pytest.mark.parametrize("speeds_kmh", [[50], [30, 50, 70]])
def test_the_measures_are_those_of_a_plain_computation_on_the_nodes(speeds_kmh):
    side, rng = 14, np.random.default_rng(0)
    positions = [(0.003 * x, 0.003 * y) for y in range(side) for x in range(side)]
    streets = [[a, a + 1] for a in range(side**2) if (a + 1) % side] + [[a, a + side] for a in range(side**2 - side)]
    streets += [street[::-1] for street in streets]
    network = network_of(positions, streets, rng.choice(speeds_kmh, len(streets)))
    router = ebbway.Router(region_from_map(ImportedMap(network, "UTC"), leaf_junctions=10))
    segments, counts = Segments(router.region), []
    for a, b in pairwise((rng.permutation(side**2)[:20] + 1).tolist()):
        found = ebbway.find_alternatives(router, ebbway.Node(a), ebbway.Node(b))
        plain = segments.score([route.nodes for route in found.routes], segments.least_s(a, b))
        assert (found.total_distance, found.average_distance, found.decision_edges) == pytest.approx(plain, rel=1e-3)
        counts.append(len(found.routes))
    assert np.median(counts) >= 4


def test_threads_get_the_answers_of_one():
    router = ebbway.Router(random_region(1))

    def routes(trip):
        return [route.nodes for route in ebbway.find_alternatives(router, *trip[:2], depart=trip[2]).routes]

    trips = [(ebbway.Node(30 + n), ebbway.Node(290 - n), MONDAY) for n in range(12)]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(routes, trips)) == list(map(routes, trips))


def test_a_search_that_nobody_waits_for_stops():
    token = still_wanted.set(lambda: False)
    try:
        with pytest.raises(Cancelled):
            ebbway.find_alternatives(ebbway.Router(random_region(1)), ebbway.Node(30), ebbway.Node(290))
    finally:
        still_wanted.reset(token)


def test_after_warming_up_no_trip_compiles_anything(monaco):
    script = """
import gc, sys, numba, numpy as np, ebbway
from ebbway.alternatives.finding import warm_up
router = ebbway.Router.open(sys.argv[1])
router.warm_up(), warm_up(router)
def signatures():
    kernels = [each for each in gc.get_objects() if isinstance(each, numba.core.registry.CPUDispatcher)]
    return {repr(each): len(each.signatures) for each in kernels}
before, shapes = signatures(), router.region.network.shapes
for node in np.random.default_rng(0).choice(shapes.point_node, (25, 2)):
    ebbway.find_alternatives(router, *zip(shapes.node_lon[node] + 1e-5, shapes.node_lat[node])).as_geojson()
print([name for name, count in signatures().items() if count != before.get(name, 0)])
"""
    assert subprocess.check_output([sys.executable, "-c", script, monaco], text=True) == "[]\n"
