import numpy as np
import pytest

from ebbway import Router
from ebbway.delay.week import week_from_samples
from ebbway.overlay.cells import block_sizes
from ebbway.overlay.cliques import UNREACHABLE
from ebbway.overlay.floors import LEAD_S
from ebbway.search.earliest import NO_DEADLINES
from ebbway.search.ends import Trip
from tests.random_maps import DAY_S, MONDAY, random_live, random_region, random_trips


def seconds(weights, address, size):
    words = weights[address + 1 : address + size]
    return np.where(words == UNREACHABLE, 0, words * (weights[address] / 1000))


@pytest.mark.parametrize("spiky", [False, True])
def test_no_sampled_clique_is_below_the_floor_of_its_hour(spiky):
    region, tighter = random_region(1, spiky), 0
    floors, cliques, sizes = region.floors, region.cliques, block_sizes(region.overlay, region.interiors)
    for leaf, blocks in enumerate(floors.block):
        always_s = seconds(floors.weights, blocks[0], sizes[leaf])
        for hour in range(24):
            floor_s = seconds(floors.weights, blocks[1 + hour], sizes[leaf])
            for quarter in range(3):
                sampled_s = seconds(cliques.weights, cliques.block[leaf, 4 * hour + quarter], sizes[leaf])
                assert (np.minimum(floor_s, LEAD_S) <= sampled_s + 0.05).all()
            assert (always_s <= floor_s + 0.05).all()
            tighter += floor_s.sum() > always_s.sum()
    assert tighter > 12 * len(floors.block)


def slow_week(region):
    """Days differ, and some leaves take longer to cross than a floor looks back."""
    rng, network = np.random.default_rng(0), region.network
    delays_s = network.roads.free_flow_s[:, None] * rng.uniform(2, 25, (network.road_count, 168))
    return region.with_week(week_from_samples(network, np.arange(network.road_count), delays_s, 7 * DAY_S)[0])


@pytest.mark.parametrize("kind", ["smooth", "spiky", "slow", "live"])
def test_deadlines_spare_work_and_change_no_arrival(kind):
    region = random_region(2, kind == "spiky")
    router, scanned = Router(slow_week(region) if kind == "slow" else region), np.zeros(2)
    if kind == "live":
        router.update_live({str(seed): random_live(region, seed, MONDAY.timestamp()) for seed in range(4)})
    with router.query() as query:
        status = query.scratch.work.status[0]
        for *places, depart in random_trips(region, 3, 200, span_s=3600 if kind == "live" else 7 * DAY_S):
            trip = Trip(*(query.scratch.snapper.anchors(place, 1000.0) for place in places), depart.timestamp())
            graph, counts = query.metric.graph(trip.depart_s, query.limits), [status["scanned"]]
            if truth := query._searched_leg(graph, trip, NO_DEADLINES):
                counts.append(status["scanned"])
                assert query._leg_by(graph, trip, truth.arrive_s).arrive_s == pytest.approx(truth.arrive_s, abs=1e-4)
                scanned += np.diff([*counts, status["scanned"]])
    assert scanned[1] < (0.9 if kind in ("smooth", "slow") else 1) * scanned[0]
