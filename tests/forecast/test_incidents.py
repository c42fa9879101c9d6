import numpy as np
import pytest

from ebbway.forecast.incidents import IncidentTracker
from ebbway.forecast.outlook import area_outlook, outlook_speeds_kmh
from ebbway.forecast.speeds import RoadSpeeds
from ebbway.simulation.paths import path_through
from tests.grid_town import AVENUE, MONDAY_8, along_row, node, slow_traversals


def speeds_of(*traversals):
    speeds = RoadSpeeds()
    speeds.add(np.concatenate(traversals))
    return speeds


def test_an_incident_starts_grows_and_ends_under_one_id(grid):
    avenue, tracker, speeds, news = along_row(grid), IncidentTracker(), RoadSpeeds(), []
    for minute in range(90):
        jammed = range(6 if minute < 35 else 4, 9) if 20 <= minute < 50 else range(0)
        factors = np.where(np.isin(np.arange(len(avenue)), jammed), 8.0, 1.0)
        speeds.add(slow_traversals(grid, avenue, [MONDAY_8 + 60 * minute], factors))
        news += [(minute, each) for each in tracker.changes(grid, speeds, MONDAY_8 + 60 * minute + 1)]
    (started, first), (_, grown), (ended, last) = news
    assert first.id == grown.id == last.id
    assert (started, first.start_s, set(first.jam.roads)) == (22, MONDAY_8 + 1200, set(avenue[6:9]))
    assert set(grown.jam.roads) == set(avenue[4:9])
    assert (first.end_s, grown.end_s) == (None, None)
    assert last.end_s == pytest.approx(MONDAY_8 + 3000, abs=180)
    assert ended < 60
    assert not tracker.open


@pytest.mark.parametrize("others", [0, 2, 10])
def test_one_slow_vehicle_is_no_incident(grid, others):
    crawl = slow_traversals(grid, along_row(grid), [MONDAY_8 + 100], 30.0)
    rest = slow_traversals(grid, along_row(grid), MONDAY_8 + np.arange(others), 1.0)
    assert IncidentTracker().changes(grid, speeds_of(crawl, rest), MONDAY_8 + 200) == []


def test_a_red_light_is_no_incident(grid):
    waits = slow_traversals(grid, along_row(grid)[:1], MONDAY_8 + np.arange(10), 6.0)
    assert IncidentTracker().changes(grid, speeds_of(waits), MONDAY_8 + 200) == []


def test_a_jam_that_the_typical_week_has_is_no_incident(grid):
    from ebbway.delay.week import week_from_samples

    avenue = along_row(grid)
    slow = grid.with_week(
        week_from_samples(grid.network, avenue, 8 * grid.network.roads.free_flow_s[avenue, None], 86_400)[0]
    )
    speeds = speeds_of(slow_traversals(grid, avenue, MONDAY_8 + np.arange(10), 8.0))
    assert [len(IncidentTracker().changes(region, speeds, MONDAY_8 + 200)) for region in (grid, slow)] == [1, 0]


def test_the_forecast_spreads_a_jam_upstream_only(grid):
    avenue = along_row(grid)
    speeds = speeds_of(slow_traversals(grid, avenue[6:9], MONDAY_8 + np.arange(-600, 100, 60), 8.0))
    outlook = area_outlook(grid, speeds, 0, MONDAY_8 + 100)
    now, later = outlook.expected[[0, 4]]
    (side,), (opposite,) = (
        path_through(grid.network, nodes)
        for nodes in ([node(6, 4), node(6, AVENUE)], [node(7, AVENUE), node(6, AVENUE)])
    )
    assert not now[avenue[:6]].any()
    assert later[avenue[6]] > later[avenue[5]] > later[avenue[4]] > later[avenue[3]] > later[avenue[0]] == 0
    assert later[avenue[5]] > later[side] > 0
    assert max(later[avenue[9]], later[opposite]) < 0.05

    expected, low, high, typical = outlook_speeds_kmh(grid, outlook, avenue[[0, 7]], MONDAY_8 + 100)
    assert (low < expected).all() and (expected < high).all()
    assert expected[:, 0] / typical[:, 0] == pytest.approx([1, 1 / 8], abs=0.04)
