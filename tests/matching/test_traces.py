import numpy as np
import pytest

from ebbway.matching.traces import TraceMatcher, assumed_times_s
from tests.grid_town import AVENUE, along_row, lon_lat, node, trace

STEADY_M = np.arange(50, 2200, 150)
AVENUE_NODES = [node(column, AVENUE) for column in range(1, 11)]


@pytest.fixture(scope="module")
def matcher(grid):
    return TraceMatcher(grid)


def test_a_trace_is_put_on_its_street(grid, matcher):
    found = matcher.match(trace(STEADY_M, north_m=1006))
    (matching,) = found.matchings
    assert matching.nodes.tolist() == AVENUE_NODES
    assert matching.roads.tolist() == along_row(grid).tolist()
    assert matching.geometry == pytest.approx(
        np.column_stack(lon_lat([50, *range(200, 2001, 200), 2150], [1000] * 12)), abs=1e-6
    )
    assert (matching.distance_m, matching.end_s - matching.start_s) == pytest.approx((2100, 210), abs=1)
    assert found.along_m == pytest.approx(STEADY_M - 50, abs=1)
    assert found.off_road_m == pytest.approx(6, abs=0.1)
    assert found.confidence > 0.95


def test_shuffled_rows_and_repeated_times_give_the_same_path(matcher):
    rows = np.random.default_rng(0).permutation([*range(15), 0, 4, 4, 14])
    found = matcher.match(trace(STEADY_M)[rows])
    assert [each.nodes.tolist() for each in found.matchings] == [AVENUE_NODES]
    assert found.along_m == pytest.approx(STEADY_M[rows] - 50, abs=1)


def test_a_tunnel_splits_it_and_a_wild_fix_is_left_out(matcher):
    fixes = trace(STEADY_M)
    fixes["time_s"][9:] += 400
    fixes["lat"][3] += 0.009
    found = matcher.match(fixes)
    assert found.matching.tolist() == [0, 0, 0, -1, *[0] * 5, *[1] * 6]
    assert found.confidence < 0.9


@pytest.mark.parametrize("at", [0, -1])
def test_a_wild_fix_at_an_end_is_left_out(matcher, at):
    fixes = trace(STEADY_M)
    fixes["lat"][at] += 0.009
    assert np.flatnonzero(matcher.match(fixes).matching < 0).tolist() == [at % len(fixes)]


def test_a_real_u_turn_is_kept(matcher):
    (matching,) = matcher.match(trace([50, 200, 350, 500, 650, 800, 650, 500, 350, 200, 50])).matchings
    assert matching.distance_m == pytest.approx(1500, abs=1)


@pytest.mark.parametrize("seed", range(10))
def test_a_parked_vehicle_goes_nowhere(matcher, seed):
    east_m, north_m = np.random.default_rng(seed).normal([[795], [1000]], 8, (2, 300))
    found = matcher.match(trace(east_m, north_m, every_s=1))
    assert sum(each.distance_m for each in found.matchings) < 80


def test_a_heading_settles_the_direction(matcher):
    fixes = trace([300, 301])
    fixes["heading"] = 270
    west = matcher.match(fixes).road
    fixes["heading"] = 90
    assert west[0] == west[1] != matcher.match(fixes).road[0]


def test_a_trace_off_the_map_has_no_matching(matcher):
    found = matcher.match(trace(STEADY_M, north_m=50_000))
    assert (found.matchings, found.confidence) == ([], 0)


def test_fixes_without_times_are_taken_in_order(matcher):
    fixes = trace([50, 60, 2150])
    fixes["time_s"] = assumed_times_s(fixes["lon"], fixes["lat"])
    assert [each.nodes.tolist() for each in matcher.match(fixes).matchings] == [AVENUE_NODES]
