"""Every path between two nodes of a tiny town that passes no node twice, for the tests and the benchmarks."""

import numpy as np

from ebbway import NoRoute
from ebbway.importers.imported import Breakpoints, ImportedMap
from ebbway.routing.build import region_from_map
from tests.random_maps import DAY_S, network_of

SIDE = 4
STREETS = [(a, b) for a in range(SIDE**2) for b in (a + 1, a + SIDE) if b < SIDE**2 and (b % SIDE or b == a + SIDE)]


def tiny_region(seed, rush_hours):
    """Four by four junctions, some kilometres apart, with roads of very different speeds."""
    rng = np.random.default_rng(seed)
    corners = [(10 + 0.04 * x, 45 + 0.03 * y) for y in range(SIDE) for x in range(SIDE)]
    paths = [*STREETS, *(street[::-1] for street in STREETS)]
    positions = corners + rng.uniform(-0.012, 0.012, (SIDE**2, 2))
    network = network_of(
        positions, paths, rng.choice([50, 70, 100, 130], len(paths)), lambda road, onto: rng.uniform(0, 8)
    )
    count = 96 if rush_hours else 1
    delays_s = network.roads.free_flow_s[:, None] * rng.uniform(1, 2 if rush_hours else 1, (len(paths), count))
    times_s = np.tile(np.arange(count) * 900.0, len(paths))
    breakpoints = Breakpoints(np.arange(len(paths) + 1) * count, times_s, delays_s.ravel(), DAY_S)
    return region_from_map(ImportedMap(network, "UTC", breakpoints=breakpoints))


def all_routes(router, path, last, **options):
    """`path` is the list of node ids so far."""
    if path[-1] == last:
        try:
            return [router.drive(path, **options)]
        except NoRoute:
            return []
    neighbours = [a + b + 2 - path[-1] for a, b in STREETS if path[-1] - 1 in (a, b)]
    return [
        route for node in neighbours if node not in path for route in all_routes(router, [*path, node], last, **options)
    ]
