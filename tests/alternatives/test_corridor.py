import numpy as np
import pytest

import ebbway
from ebbway.alternatives.choiceless import choiceless_s
from ebbway.alternatives.corridor import cut_corridor
from ebbway.alternatives.exploring import SOURCE, TARGET
from ebbway.alternatives.penalty import MOST_INCREASES, REJOIN_SHARE, Penalties
from ebbway.alternatives.plateau import plateau_ways
from ebbway.search.ends import Trip
from tests.random_maps import MONDAY, random_region, random_trips


def trip_of(query, origin, destination, depart=MONDAY):
    return Trip(query.scratch.snapper.anchors(origin), query.scratch.snapper.anchors(destination), depart.timestamp())


@pytest.mark.parametrize("level", [0, 1, 2])
def test_every_level_finds_the_plain_search_s_time_and_ways_that_can_be_driven(level):
    region, ways_driven = random_region(0), 0
    with ebbway.Router(region).query() as query:
        for trip in (trip_of(query, *each) for each in random_trips(region, 2, 25)):
            if not (plain := query.leg(*trip, "plain")) or not plain.duration_s:
                continue
            limit_s = 1.3 * plain.duration_s
            corridor = cut_corridor(query, trip, limit_s, level)
            ends_s = [corridor.forward.cost_s[TARGET], corridor.backward.cost_s[SOURCE]]
            assert ends_s == pytest.approx(2 * [plain.duration_s], rel=0.005 if level else 1e-4)
            tail, head, _, cost_s = corridor.arcs
            assert (corridor.forward.cost_s[tail] + cost_s + corridor.backward.cost_s[head] <= limit_s + 1e-3).all()
            ways = plateau_ways(corridor, 4, 1.1)
            for way, path in zip(ways, corridor.paths(ways), strict=True):
                assert query.drive(path, trip.depart_s).duration_s == pytest.approx(cost_s[way].sum(), rel=0.02)
                ways_driven += 1
    assert ways_driven > 50


def test_landmarks_prune_nothing_that_belongs_to_the_corridor(monkeypatch):
    router = ebbway.Router(random_region(1))
    with router.query() as query:
        trip = trip_of(query, ebbway.Node(30), ebbway.Node(290))
        limit_s = 1.2 * query.leg(*trip).duration_s
        pruned = cut_corridor(query, trip, limit_s)
        monkeypatch.setitem(vars(query.metric), "landmarks", query.metric.landmarks._replace(unit_s=0.0))
        assert sorted(pruned.road) == sorted(cut_corridor(query, trip, limit_s).road)
        assert 50 < len(pruned.road) < 0.7 * router.region.network.road_count


def test_penalties_are_a_fifth_up_to_a_cap_and_spare_the_only_bridge(router_of_arcs):
    router = router_of_arcs(sa=1, ab=10, bc=1, cd=2, de=2, ef=1, cg=2, ge=2.5, ft=1)
    with router.query() as query:
        corridor = cut_corridor(query, trip_of(query, ebbway.Node(ord("s")), ebbway.Node(ord("t"))), 1500.0)
        penalties, way, cost_s = Penalties(corridor), corridor.fastest, corridor.arcs.cost_s
        assert choiceless_s(corridor) == pytest.approx(14 * 60, abs=0.01)
        assert penalties.raise_on(way)
        added_s = penalties.costs_s() - cost_s
        assert added_s[way].sum() == pytest.approx(0.2 * 4 * 60, abs=0.01)
        assert added_s.sum() - added_s[way].sum() == pytest.approx(2 * REJOIN_SHARE * 18 * 60, abs=0.01)
        assert sum(penalties.raise_on(way) for _ in range(20)) == MOST_INCREASES - 1
        assert np.max(penalties.costs_s()[way] / np.maximum(cost_s[way], 1)) == pytest.approx(1 + 0.2 * MOST_INCREASES)
