import numpy as np
import pytest

from ebbway.delay.week import period_of
from ebbway.learning.effects import Effect, Factors, Samples
from ebbway.learning.history import History
from ebbway.learning.past_days import PastDay, past_dates, past_day
from ebbway.learning.typical import with_learning
from ebbway.learning.weeks import week_as_bytes, week_from_bytes
from ebbway.routing.region import Region
from ebbway.simulation.rush_hour import rush_hour_week
from tests.grid_town import MONDAY_8, along_row, slow_traversals

HOUR_S, DAY_S = 3600, 86_400


def factors(region, roads, time_s):
    return region.typical_delays_s(roads, np.array([time_s]))[:, 0] / region.network.roads.free_flow_s[roads]


def hour_from(start_s, vehicles=20):
    return start_s + np.linspace(0, HOUR_S, vehicles, endpoint=False)


@pytest.fixture
def history(tmp_path):
    return History(tmp_path / "state")


def test_the_regression_equals_the_plain_ratio_where_data_is_plenty():
    rng = np.random.default_rng(0)
    road, slot = rng.integers(6, size=500), rng.integers(4, size=500)
    truth = np.outer(rng.uniform(0.5, 5, 6), rng.uniform(0.7, 2, 4))
    effects = [Effect(np.arange(6), np.zeros(4, int), 1e-3), Effect(np.zeros(6, int), np.arange(4), 1e-3)]
    fitted = Factors(effects, Samples(road, slot, np.full(500, 10.0), 10 * truth[road, slot]))
    assert fitted.of(np.arange(6), np.arange(4)) == pytest.approx(truth, rel=0.01)


def test_a_rush_hour_is_learned_where_and_when_it_was(grid, history):
    avenue, others = along_row(grid), np.concatenate([along_row(grid, row) for row in (1, 3, 8, 10)])
    for hour, factor in ((-4, 1.0), (0, 4.0), (5, 1.0)):
        history.add(grid, slow_traversals(grid, avenue, hour_from(MONDAY_8 + hour * HOUR_S), factor))
        history.add(grid, slow_traversals(grid, others, hour_from(MONDAY_8 + hour * HOUR_S), 1.0))
    learned = with_learning(grid, history)
    assert factors(learned, avenue, MONDAY_8 + 7 * DAY_S + 1800) == pytest.approx(4, rel=0.12)
    assert factors(learned, avenue, MONDAY_8 + 5.5 * HOUR_S) == pytest.approx(1, rel=0.2)
    assert factors(learned, others, MONDAY_8 + 1800) == pytest.approx(1, rel=0.1)
    assert period_of(learned.week) == DAY_S
    assert learned.fingerprint == grid.fingerprint
    assert np.array_equal(week_from_bytes(grid, week_as_bytes(grid, learned.week)).values_s, learned.week.values_s)


def test_roads_and_hours_never_seen_follow_the_rest(grid, history):
    seen = np.arange(0, grid.network.road_count, 3)
    history.add(grid, slow_traversals(grid, seen, hour_from(MONDAY_8, 5), 1.6))
    learned = with_learning(grid, history)
    assert np.median(factors(learned, seen + 1, MONDAY_8 + 1800)) == pytest.approx(1.6, rel=0.1)
    assert 1.2 < np.median(factors(learned, seen + 1, MONDAY_8 + 12 * HOUR_S)) < 1.7


def test_one_jammed_street_does_not_slow_the_town(grid, history):
    history.add(grid, slow_traversals(grid, along_row(grid, row=2)[3:6], hour_from(MONDAY_8, 60), 8.0))
    learned = with_learning(grid, history)
    assert factors(learned, along_row(grid, row=2)[3:6], MONDAY_8 + 1800) == pytest.approx(8, rel=0.1)
    assert np.median(factors(learned, along_row(grid, row=10), MONDAY_8 + 1800)) < 1.5


def test_weekends_are_told_from_working_days(grid, history):
    avenue = along_row(grid)
    for day in range(7):
        history.add(grid, slow_traversals(grid, avenue, hour_from(MONDAY_8 + day * DAY_S), 3.0 if day < 5 else 1.0))
    learned = with_learning(grid, history)
    by_day = [factors(learned, avenue, MONDAY_8 + day * DAY_S + 1800).mean() for day in range(7)]
    assert by_day == pytest.approx([3] * 5 + [1] * 2, rel=0.15)


def test_learning_in_parts_equals_learning_at_once_on_a_given_week(grid, history, tmp_path):
    given = grid.with_week(rush_hour_week(grid.network))
    first, second = (
        slow_traversals(grid, along_row(grid, row), hour_from(MONDAY_8 + 4 * HOUR_S), 1.3) for row in (1, 2)
    )
    history.add(given, first)
    with_learning(given, history).save(tmp_path / "region")
    history.add(given, second)
    in_parts = with_learning(Region.open(tmp_path / "region"), history)
    at_once = History(tmp_path / "other")
    at_once.add(given, np.r_[second, first])
    assert np.array_equal(in_parts.week.values_s, with_learning(given, at_once).week.values_s)
    assert with_learning(in_parts, history) is in_parts
    peak, night = (factors(in_parts, along_row(grid)[5:6], MONDAY_8 - hours * HOUR_S) for hours in (0, 5))
    assert peak > 1.4 * night


def test_a_region_that_lost_its_history_keeps_what_it_learned(grid, history, tmp_path):
    history.add(grid, slow_traversals(grid, along_row(grid), hour_from(MONDAY_8), 4.0))
    elsewhere = History(tmp_path / "other")
    elsewhere.add(grid, slow_traversals(grid, along_row(grid, row=0), hour_from(MONDAY_8), 1.0))
    assert factors(with_learning(with_learning(grid, history), elsewhere), along_row(grid), MONDAY_8 + 1800).min() > 2.5


def test_each_past_day_keeps_its_own_traffic(grid, history):
    jam = along_row(grid)[3:6]
    for day, factor in enumerate((5.0, 1.0)):
        history.add(grid, slow_traversals(grid, jam, hour_from(MONDAY_8 + day * DAY_S, 60), factor))
    tuesday, monday = (past_day(grid, history, day) for day in past_dates(history, grid.zone))
    assert (str(monday.date), monday.roads.tolist(), len(tuesday.roads)) == ("2026-01-05", sorted(jam), 0)
    scenario = grid.with_week(PastDay.from_bytes(grid, monday.as_bytes(grid)).week(grid))
    assert factors(scenario, jam, MONDAY_8 + 3 * DAY_S + 1800) == pytest.approx(5, rel=0.1)
    assert factors(scenario, jam, MONDAY_8 - HOUR_S) == pytest.approx(1, rel=0.01)
