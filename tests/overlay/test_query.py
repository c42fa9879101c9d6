from math import inf

import numpy as np
import pytest

from ebbway import NoRoute, Router
from ebbway.overlay.cells import level_count
from tests.random_maps import MONDAY, random_live, random_region, random_trips


def compared(router, trips):
    """Return by how much `fast` is slower than `exact` on each trip, and the share that it handed to `exact`."""
    excess, fallbacks = [], []
    for origin, destination, depart in trips:
        try:
            exact = router.route(origin, destination, depart=depart, method="exact")
        except NoRoute:
            continue
        fast = router.route(origin, destination, depart=depart)
        excess.append((fast.duration_s - exact.duration_s) / max(exact.duration_s, 1))
        fallbacks.append(fast.fallback is not None)
    assert len(excess) > 0.8 * len(trips)
    return np.array(excess), np.mean(fallbacks)


@pytest.mark.parametrize(("seed", "spiky"), [(1, False), (2, False), (1, True)])
def test_fast_stays_within_its_bound(seed, spiky):
    region = random_region(seed, spiky)
    assert level_count(region.overlay) == 2
    excess, fallbacks = compared(Router(region), random_trips(region, seed, 1000))
    assert excess.min() > -1e-6
    assert excess.mean() < 0.0002
    assert excess.max() < 0.015
    assert fallbacks < 0.02


@pytest.mark.parametrize("seed", range(4))
def test_fast_stays_within_its_bound_around_the_start_and_expiry_of_live_traffic(seed):
    router = Router(random_region(1))
    for key in range(4):
        router.update_live({str(key): random_live(router.region, 4 * seed + key, MONDAY.timestamp() + 900)})
    excess, fallbacks = compared(router, random_trips(router.region, seed, 1000, span_s=7200))
    assert excess.mean() < 0.0002
    assert excess.max() < 0.015
    assert fallbacks < 0.05


def test_fast_stays_within_its_bound_on_a_real_map(porto):
    router = Router.open(porto)
    trips = random_trips(router.region, 0, 150, span_s=5400)
    for key in range(3):
        excess, fallbacks = compared(router, trips)
        assert excess.mean() < 0.0002
        assert excess.max() < 0.015
        assert fallbacks < 0.05
        router.update_live({str(key): random_live(router.region, key, MONDAY.timestamp(), share=0.01)})


def test_fast_finds_no_route_where_there_is_none():
    router, unreachable = Router(random_region(2)), 0
    router.update_live({str(key): random_live(router.region, key, MONDAY.timestamp(), 0.3) for key in range(8)})
    for origin, destination, depart in random_trips(router.region, 0, 400, span_s=3600):
        durations_s = []
        for method in ("fast", "exact"):
            try:
                durations_s.append(router.route(origin, destination, depart=depart, method=method).duration_s)
            except NoRoute:
                durations_s.append(inf)
        assert (durations_s[0] == inf) == (durations_s[1] == inf)
        unreachable += durations_s[1] == inf
    assert unreachable
