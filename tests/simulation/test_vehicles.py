import numpy as np
import pytest

from ebbway.errors import InvalidInput
from ebbway.simulation.paths import random_paths
from ebbway.simulation.rush_hour import rush_hour_week
from ebbway.simulation.vehicles import Habits, Jam, Trip, drive
from tests.grid_town import MONDAY_8, along_row

EXACT = Habits(fix_every_s=1.0, noise_m=0.0, driver_spread=0.0, road_spread=0.0)


def test_random_paths_are_joined_up_and_seeded(grid):
    paths, again = (random_paths(grid.network, 12, np.random.default_rng(3), (100, 300)) for _ in range(2))
    roads = grid.network.roads
    assert len(paths) == 12
    assert all((roads.head[path[:-1]] == roads.tail[path[1:]]).all() for path in paths)
    assert all(map(np.array_equal, paths, again))


def test_a_map_too_small_for_the_trips_is_refused(grid):
    with pytest.raises(InvalidInput, match="no trips"):
        random_paths(grid.network, 1, np.random.default_rng(0), (50_000, 60_000))


def test_a_jam_holds_up_only_those_who_meet_it(grid):
    path = along_row(grid)
    jam = Jam(path[4:6], MONDAY_8, MONDAY_8 + 600, speed_kmh=3.6)
    probes = drive(grid, [Trip(path, MONDAY_8), Trip(path, MONDAY_8 + 600)], np.random.default_rng(0), [jam], EXACT)
    held_up_s, free_s = np.bincount(probes.vehicle)
    assert held_up_s - free_s == pytest.approx(400 - grid.network.roads.free_flow_s[jam.roads].sum(), abs=2)


def test_the_rush_hour_slows_main_roads_by_day(grid):
    roads = np.array([along_row(grid)[5], along_row(grid, row=1)[5]])
    delays_s = grid.with_week(rush_hour_week(grid.network)).typical_delays_s(roads, MONDAY_8 + np.array([0, -5 * 3600]))
    avenue, street = delays_s / grid.network.roads.free_flow_s[roads, None]
    assert avenue[0] > 1.5
    assert [avenue[1], *street] == pytest.approx([1, 1, 1])
