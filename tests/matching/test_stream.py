import numpy as np
import pytest

from ebbway.errors import InvalidInput
from ebbway.forecast.speeds import RED_LIGHT_S
from ebbway.matching.records import FIX, TRAVERSAL
from ebbway.matching.stream import END_OF_TRACE, StreamMatcher
from ebbway.simulation.paths import random_paths
from ebbway.simulation.vehicles import Habits, Trip, drive
from tests.grid_town import MONDAY_8, along_row, fixes_of, lon_lat, trace

STEADY_M = np.arange(50, 2200, 150)  # 10 m/s along the avenue


def matched(region, fixes, matcher=None):
    matcher = matcher or StreamMatcher(region)
    return np.r_[matcher.feed(["car"], np.zeros(len(fixes), np.int32), fixes), matcher.flush()]


def roads_of(traversals):
    return traversals["road"][np.diff(traversals["road"], prepend=-1) != 0].tolist()


def test_a_steady_drive_gives_each_road_once_at_its_speed(grid):
    traversals = matched(grid, trace(STEADY_M))
    assert traversals["road"].tolist() == along_row(grid).tolist()
    assert traversals["length_m"] == pytest.approx([150, *[200] * 9, 150], abs=0.5)
    assert traversals["enter_s"][1:] - MONDAY_8 == pytest.approx(15 + 20 * np.arange(10), abs=2.5)
    assert traversals["length_m"].sum() / traversals["duration_s"].sum() == pytest.approx(10, rel=0.12)
    assert len(set(traversals["id"])) == len(traversals)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("at_m", "every_s"), [(700, 15), (795, 15), (800, 5)])
def test_standing_still_invents_no_loop_and_is_told_from_driving(grid, seed, at_m, every_s):
    east_m = np.r_[
        np.arange(50, at_m, 10 * every_s), np.full(600 // every_s, at_m), np.arange(at_m, 1590, 10 * every_s)
    ]
    noise_m = np.random.default_rng(seed).normal(0, 8, (2, len(east_m)))
    traversals = matched(grid, trace(east_m + noise_m[0], 1000 + noise_m[1], every_s))
    assert roads_of(traversals) == along_row(grid, stop=8).tolist()
    assert traversals["duration_s"][traversals["standing_s"] < RED_LIGHT_S].sum() < 400


def test_a_crawl_is_reported_before_the_road_ends_and_is_no_stop(grid):
    fixes = trace(np.arange(205, 395, 7.5))
    traversals = StreamMatcher(grid).feed(["car"], np.zeros(len(fixes), np.int32), fixes)
    assert set(traversals["road"]) == {along_row(grid)[1]}
    assert traversals["length_m"].sum() / traversals["duration_s"].sum() == pytest.approx(0.5, rel=0.1)
    assert (traversals["standing_s"] < RED_LIGHT_S).all()


@pytest.mark.parametrize("north_m", [1100, 1200, 1400, 2200, 90_000])
def test_a_wild_fix_is_left_out(grid, north_m):
    fixes, matcher = trace(STEADY_M), StreamMatcher(grid)
    fixes["lat"][7] = lon_lat(0, north_m)[1]
    assert roads_of(matched(grid, fixes, matcher)) == along_row(grid).tolist()
    assert matcher.counts[:2] == (len(fixes) - 1, 1)


def test_a_gap_splits_the_trace(grid):
    fixes = trace(STEADY_M)
    fixes["time_s"][10:] += 300
    traversals = matched(grid, np.r_[fixes[:4], fixes[10:]])
    assert roads_of(traversals) == along_row(grid)[[0, 1, 2, 7, 8, 9, 10]].tolist()
    assert traversals["duration_s"].max() < 25


def test_one_fix_a_minute_is_enough(grid):
    assert roads_of(matched(grid, trace([50, 750, 1450, 2150], every_s=60))) == along_row(grid).tolist()


def test_repeated_swapped_and_late_fixes_change_nothing(grid):
    fixes, matcher = trace(STEADY_M), StreamMatcher(grid)
    muddled = fixes[[0, 0, 2, 1, 3, 4, 4, 6, 5, 7, 8, 9, 1, 2, 10, 12, 11, 13, 14, *range(15)]]
    traversals, tidy = matched(grid, muddled, matcher), matched(grid, fixes)
    assert traversals["id"].tolist() == tidy["id"].tolist()
    assert traversals["duration_s"] == pytest.approx(tidy["duration_s"], abs=1e-3)
    assert matcher.counts.matched == 15
    assert matcher.counts.late + matcher.counts.redundant == len(muddled) - 15


@pytest.mark.parametrize("at", [0, 2, 6])
@pytest.mark.parametrize("years", [-20, 70])
def test_a_fix_with_a_wrong_date_loses_no_road(grid, at, years):
    fixes = trace(STEADY_M)
    stray = fixes[at].copy()
    stray["time_s"] += years * 365 * 86_400
    assert roads_of(matched(grid, np.insert(fixes, at, stray))) == along_row(grid).tolist()


def test_a_vehicle_is_followed_again_once_its_date_is_mended(grid):
    traversals = matched(grid, np.r_[trace(STEADY_M, start_s=MONDAY_8 + 1e9), trace(STEADY_M)])
    assert roads_of(traversals[traversals["enter_s"] < MONDAY_8 + 1000]) == along_row(grid, start=1).tolist()


def test_a_trace_off_the_map_is_counted(grid):
    matcher = StreamMatcher(grid)
    assert not len(matched(grid, trace(STEADY_M, north_m=50_000), matcher))
    assert matcher.counts.matched == 0
    assert matcher.counts.unmatched >= len(STEADY_M) - 1


def test_the_end_of_a_trace_decides_it_at_once(grid):
    fixes = np.r_[trace(STEADY_M), np.array([END_OF_TRACE], FIX)]
    traversals = StreamMatcher(grid).feed(["car"], np.zeros(len(fixes), np.int32), fixes)
    assert roads_of(traversals) == along_row(grid).tolist()


@pytest.fixture(scope="module")
def fleet(grid):
    rng = np.random.default_rng(1)
    paths = random_paths(grid.network, 150, rng, (120, 400))
    trips = [Trip(path, MONDAY_8 + rng.uniform(0, 3 * 3600)) for path in paths]
    return paths, drive(grid, trips, rng, habits=Habits(noise_m=10))


@pytest.mark.parametrize("seed", range(3))
def test_batches_and_checkpoints_do_not_change_the_traversals(grid, fleet, seed):
    _, probes = fleet
    rng = np.random.default_rng(seed)
    rows = np.r_[np.arange(len(probes)), rng.integers(len(probes), size=300)]
    rows = rows[np.argsort(probes.time_s[rows] + rng.exponential(10, len(rows)) ** 2 / 10)]
    vehicle, fixes = probes.vehicle[rows] % 60, fixes_of(probes)[rows]

    whole = StreamMatcher(grid)
    expected = np.r_[whole.feed(probes.vehicles, vehicle, fixes), whole.flush()]
    found, matcher = [np.empty(0, TRAVERSAL)], StreamMatcher(grid)
    for batch in np.split(np.arange(len(rows)), np.sort(rng.integers(len(rows), size=60))):
        found.append(matcher.feed(probes.vehicles, vehicle[batch], fixes[batch]))
        if rng.random() < 0.3:
            matcher = StreamMatcher(grid, matcher.checkpoint())
    assert len(expected) > 500
    assert np.array_equal(np.sort(np.concatenate([*found, matcher.flush()])), np.sort(expected))


def test_noisy_vehicles_are_put_on_the_roads_they_drove(grid, fleet):
    paths, probes = fleet
    right_m = total_m = 0.0
    for vehicle, path in enumerate(paths[:50]):
        traversals = matched(grid, fixes_of(probes)[probes.vehicle == vehicle])
        right_m += traversals["length_m"][np.isin(traversals["road"], path)].sum()
        total_m += traversals["length_m"].sum()
    assert right_m > 0.99 * total_m > 0.85 * sum(grid.network.roads.length_m[path].sum() for path in paths[:50])


def test_silent_vehicles_are_decided_and_then_forgotten(grid, fleet):
    _, probes = fleet
    matcher = StreamMatcher(grid)
    decided = matcher.feed(probes.vehicles, probes.vehicle, fixes_of(probes))
    assert len(matcher.flush()) < 0.02 * len(decided)
    assert matcher.vehicle_count < 0.5 * len(probes.vehicles)


def test_a_damaged_checkpoint_is_refused(grid):
    with pytest.raises(InvalidInput, match="damaged"):
        StreamMatcher(grid, StreamMatcher(grid).checkpoint()[:100])
