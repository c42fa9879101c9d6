import numpy as np
import pytest

from ebbway.forecast.areas import AREA_ROADS
from ebbway.forecast.outlook import HORIZON_STEPS, area_forecast
from ebbway.forecast.rounds import ForecastRounds
from ebbway.forecast.scoring import Scorer
from ebbway.forecast.speeds import RoadSpeeds
from ebbway_services.runtime.delay_messages import max_rows
from tests.grid_town import MONDAY_8, along_row, slow_traversals


def slowed(region, roads, times_s, factor, speeds=None):
    speeds = speeds or RoadSpeeds()
    speeds.add(slow_traversals(region, roads, np.add(times_s, 1), factor))
    return speeds


def ratios(region, delays):
    return delays.delays_s / region.network.roads.free_flow_s[delays.roads, None]


def test_a_jam_fades_into_the_typical_week_within_the_hour(grid):
    jam = along_row(grid, start=3, stop=6)
    speeds = slowed(grid, jam, MONDAY_8 + np.arange(-900, 0, 30), 6.0)
    forecast = area_forecast(grid, speeds, 0, MONDAY_8 + 100)
    assert (forecast.times_s - MONDAY_8).tolist() == list(range(0, 3901, 300))
    assert forecast.roads[ratios(grid, forecast)[:, 0] > 1.01].tolist() == sorted(jam)
    ratio = ratios(grid, forecast)[np.isin(forecast.roads, jam)]
    assert ratio[:, 0] == pytest.approx(6, rel=0.15)
    assert (np.diff(ratio) <= 1e-6).all()
    assert ratio[:, -1] == pytest.approx(1)


def test_one_probe_moves_the_forecast_less_than_ten(grid):
    road = along_row(grid)[:1]
    one, ten = (area_forecast(grid, slowed(grid, road, [MONDAY_8] * n, 6.0), 0, MONDAY_8 + 200) for n in (1, 10))
    assert 1 < ratios(grid, one)[0, 0] < 2 < 4 < ratios(grid, ten)[0, 0] < 6


def test_roads_without_probes_follow_their_area(grid):
    seen = np.arange(0, grid.network.road_count, 2)
    forecast = area_forecast(grid, slowed(grid, seen, [MONDAY_8], 1.5), 0, MONDAY_8 + 200)
    assert len(forecast.roads) == grid.network.road_count
    assert ratios(grid, forecast)[1::2, 0] == pytest.approx(1.35, abs=0.15)


def test_typical_traffic_needs_no_forecast(grid):
    assert area_forecast(grid, slowed(grid, along_row(grid), [MONDAY_8] * 5, 1.0), 0, MONDAY_8 + 200) is None


def test_an_area_fits_one_message():
    assert max_rows(HORIZON_STEPS + 2) >= AREA_ROADS


def test_rounds_publish_what_changed_and_lift_what_is_over(grid):
    rounds = ForecastRounds(slowed(grid, along_row(grid), [MONDAY_8] * 5, 4.0), keep_past=False)
    assert rounds.changes(grid, MONDAY_8 + 100).keys() == {"forecast/0"}
    assert rounds.changes(grid, MONDAY_8 + 200) == {}
    assert rounds.changes(grid, MONDAY_8 + 400)["forecast/0"].start_s == MONDAY_8 + 300
    assert rounds.changes(grid, MONDAY_8 + 2 * 3600) == {"forecast/0": None}


@pytest.mark.parametrize("keep_past", [False, True])
@pytest.mark.parametrize("hours_later", [2, 5, 30])
def test_a_successor_lifts_what_was_published_after_the_last_checkpoint(grid, keep_past, hours_later):
    crashed, successor, undisturbed = (
        ForecastRounds(slowed(grid, along_row(grid), [MONDAY_8] * 5, 4.0), keep_past) for _ in range(3)
    )
    later_s = MONDAY_8 + 3600 * hours_later
    topic = crashed.changes(grid, MONDAY_8 + 400) | successor.changes(grid, later_s)
    expected = undisturbed.changes(grid, later_s)
    assert "forecast/0" in topic
    assert {name for name in topic if topic[name]} == {name for name in expected if expected[name]}


def test_the_outcome_does_not_depend_on_when_rounds_were_made(grid):
    rng, topic = np.random.default_rng(0), {}
    often, once = ForecastRounds(RoadSpeeds(), keep_past=True), ForecastRounds(RoadSpeeds(), keep_past=True)
    for now_s in MONDAY_8 + np.arange(0, 4 * 3600, 700):
        news = (rng.choice(50, 8), now_s - rng.uniform(0, 5000, 3), rng.uniform(1, 4))
        slowed(grid, *news, often.speeds), slowed(grid, *news, once.speeds)
        topic |= often.changes(grid, now_s, with_past=rng.random() < 0.5)
    topic |= often.changes(grid, now_s)
    expected = {name: delays for name, delays in once.changes(grid, now_s).items() if delays}
    assert {name for name, delays in topic.items() if delays} == expected.keys()
    assert all(np.array_equal(topic[name].delays_s, delays.delays_s) for name, delays in expected.items())
    spans = sorted((delays.start_s, delays.expiry_s) for delays in expected.values())
    assert [start_s for start_s, _ in spans[1:]] == [expiry_s for _, expiry_s in spans[:-1]]
    assert spans[0][0] <= MONDAY_8


def test_forecasts_are_scored_against_what_then_happened(grid):
    jam, scorer = along_row(grid), Scorer()
    speeds = slowed(grid, jam, MONDAY_8 + np.arange(-1800, 1800, 60), 4.0)
    scorer.remember([area_forecast(grid, speeds, 0, MONDAY_8)], MONDAY_8)
    assert scorer.errors(grid, speeds, MONDAY_8 + 1000).checked == 0
    errors = scorer.errors(grid, speeds, MONDAY_8 + 1600)
    assert errors.checked == len(jam)
    assert 0 < errors.forecast_kmh < 0.3 * errors.typical_kmh
