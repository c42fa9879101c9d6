"""What holds for every model, and then each model against a plain statement of its method."""

from datetime import UTC
from functools import cache
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from ebbway import InvalidInput, LimitExceeded, SpeedSeries, fit_forecaster
from ebbway.arrays import packed, unpacked
from ebbway.forecast.models import storage
from ebbway.forecast.models.boosting import Boosted
from ebbway.forecast.models.catalog import MODELS
from ebbway.forecast.models.forest import Trees
from ebbway.forecast.models.state_space import Filters
from ebbway.forecast.models.validation import rmse_kmh
from tests.forecast.models.traffic import MONDAY, line_of, simulated

CHEAP = {"random_forest": {"trees": 15}, "arima": {"groups": 1}, "kalman": {"groups": 1}, "default": {"networks": 1}}
SERIES, SPLIT = simulated(4, seen=0.8), 3 * 288


@cache
def fitted(name):
    return fit_forecaster(name, SERIES.part(0, SPLIT), line_of(8), 6, **CHEAP.get(name, {}))


@pytest.mark.parametrize("name", sorted(MODELS.keys() - {"last", "typical"}))
def test_a_model_with_gaps_beats_the_typical_speed_and_keeps_up_with_the_last(name):
    error_kmh = rmse_kmh(fitted(name), SERIES, SPLIT)
    assert error_kmh < rmse_kmh(fitted("typical"), SERIES, SPLIT)
    assert error_kmh < 1.05 * rmse_kmh(fitted("last"), SERIES, SPLIT)


@pytest.mark.parametrize("name", MODELS)
def test_a_stored_model_forecasts_the_same(name):
    content = storage.forecaster_bytes(fitted(name))
    np.testing.assert_array_equal(storage.read_forecaster(content).predict(SERIES), fitted(name).predict(SERIES))


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("speeds_kmh", [np.full((1, 8), 50), np.full((30, 8), np.nan), np.zeros((30, 8))])
def test_any_present_gives_possible_speeds(name, speeds_kmh):
    forecast = fitted(name).predict(SpeedSeries(speeds_kmh, MONDAY))
    assert forecast.shape == (6, 8)
    assert ((forecast > 0) & (forecast < 200)).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("steps", [1, 2, 7, 40, 600])
def test_steady_roads_stay_steady_and_an_unseen_one_follows_its_neighbour(name, steps):
    series = SpeedSeries(np.tile([90, 30, np.nan], (steps, 1)), MONDAY)
    forecast = fit_forecaster(name, series, line_of(3).toarray(), **CHEAP.get(name, {})).predict(series)
    np.testing.assert_allclose(forecast, np.tile([90, 30, 30], (12, 1)), rtol=0.01)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize(("days", "step_s", "seen"), [(0.1, 60, 0.05), (3, 420, 0.02), (30, 86_400, 0.9)])
def test_one_thin_road_without_neighbours_is_forecast(name, days, step_s, seen):
    series = simulated(days, 1, step_s=step_s, seen=seen)
    forecast = fit_forecaster(name, series, None, 1, **CHEAP.get(name, {})).predict(series)
    assert np.nanmin(series.speeds_kmh) / 2 < forecast.item() < np.nanmax(series.speeds_kmh) * 2


def test_last_is_the_latest_speed_however_old():
    speeds_kmh = np.full((100, 8), np.nan)
    speeds_kmh[0], speeds_kmh[-1, 0] = 40, 70
    assert fitted("last").predict(SpeedSeries(speeds_kmh, MONDAY))[-1].tolist() == [70] + [40] * 7


def test_typical_knows_the_weekend_and_the_clock_of_its_history():
    start = MONDAY.replace(tzinfo=ZoneInfo("America/New_York"))
    hour = np.arange(21 * 24)
    speeds_kmh = np.where((hour % 24 == 8) & (hour % 168 < 120), 20.0, 80.0)[:, None]
    model = fit_forecaster("typical", SpeedSeries(speeds_kmh, start, 3600), None, 168)
    forecast = model.predict(SpeedSeries(speeds_kmh, start.astimezone(UTC), 3600))
    np.testing.assert_allclose(forecast, speeds_kmh[:168], atol=2)


def test_knn_averages_what_followed_the_four_nearest_states():
    series = simulated(1, 2)
    past, now = series.speeds_kmh[:200], series.speeds_kmh[-3:]
    distances = [((past[step - 2 : step + 1] - now) ** 2).sum() for step in range(2, 199)]
    model = fit_forecaster("knn", series.part(0, 200), line_of(2), 1)
    np.testing.assert_allclose(model.predict(series)[0], past[np.argsort(distances)[:4] + 3].mean(axis=0), rtol=1e-5)
    assert fit_forecaster("knn", series, line_of(2), least_determination=100).compared.nnz == 2


def test_starima_recovers_the_coefficients_of_its_own_process():
    rng, ring = np.random.default_rng(0), np.roll(np.eye(10), 1, 0) + np.roll(np.eye(10), -1, 0)
    speeds = np.zeros((3000, 10))
    for step in range(2, 3000):
        speeds[step] = 0.5 * speeds[step - 1] + 0.1 * speeds[step - 2] + 0.15 * ring @ speeds[step - 1]
        speeds[step] += rng.normal(size=10)
    model = fit_forecaster("starima", SpeedSeries(60 + speeds, MONDAY), ring, 1)
    np.testing.assert_allclose(model.coefficients[0], [0.5, 0.1, 0, 0.3, 0, 0], atol=0.03)


def test_lag_starima_finds_a_leader_that_is_no_neighbour():
    speeds_kmh = np.random.default_rng(0).normal(60, 5, (500, 2))
    speeds_kmh[2:, 0] = speeds_kmh[:-2, 1]
    series = SpeedSeries(speeds_kmh, MONDAY)
    model = fit_forecaster("lag_starima", series.part(0, 400), None, 1, links=1)
    assert (
        np.corrcoef([model.predict(series.part(0, n))[0, 0] for n in range(400, 450)], speeds_kmh[400:450, 0])[0, 1]
        > 0.95
    )


def test_stored_boosted_trees_answer_as_scikit_learns_do():
    from sklearn.ensemble import HistGradientBoostingRegressor

    inputs = np.random.default_rng(0).normal(size=(400, 4)).astype(np.float32)
    model = HistGradientBoostingRegressor(max_iter=10).fit(inputs[:300], 5 + inputs[:300].prod(axis=1))
    np.testing.assert_allclose(Boosted.of(0, model).outputs(inputs), model.predict(inputs))


def test_stored_trees_answer_as_scikit_learns_do():
    from sklearn.ensemble import RandomForestRegressor

    rng = np.random.default_rng(0)
    inputs = rng.normal(size=(200, 5)).astype(np.float32)
    forests = [RandomForestRegressor(5).fit(inputs, out) for out in (inputs[:, :2] ** 2, np.ones((200, 2)))]
    trees = Trees.of([[tree.tree_ for tree in forest] for forest in forests])
    for row in rng.normal(size=(20, 1, 5)).astype(np.float32):
        expected = [forest.predict(row)[0] for forest in forests]
        np.testing.assert_allclose(trees.outputs(np.vstack([row, row])), expected, rtol=1e-5)


@pytest.mark.parametrize(
    ("parameters", "form"),
    [
        ([0.6, 0.2, -0.3, 1], {"order": (2, 0, 1)}),
        ([0.4, -0.3, 1], {"order": (1, 1, 1)}),
        ([0.9, 0.2, 0.15], {"order": (1, 0, 0), "measurement_error": True}),
    ],
)
def test_the_filter_for_all_roads_forecasts_as_statsmodels_does(parameters, form):
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    values = simulated(0.2, 3, seen=0.6).speeds_kmh.astype(float) - 60
    filters = Filters.fitted(np.zeros((5, 3)), 2, parameters, **form)
    expected = [SARIMAX(road, **form).filter(parameters).forecast(4) for road in values.T]
    np.testing.assert_allclose(filters.forecast(values, 4).T, expected, atol=1e-4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit_forecaster("lstm", SERIES), "choose from default, last"),
        (lambda: fit_forecaster("knn", SERIES, trees=3), 'no parameter "trees": it takes k, lags'),
        (lambda: fit_forecaster("knn", SERIES, k=0), "k is"),
        (lambda: fit_forecaster("arima", SERIES, order=(1, 1)), r"\(p, d, q\)"),
        (lambda: fit_forecaster("last", SERIES, horizon_steps=0), "horizon_steps"),
        (lambda: fit_forecaster("last", SERIES, line_of(3)), "8 roads need"),
        (lambda: fit_forecaster("last", SERIES.speeds_kmh), "must be a SpeedSeries"),
        (lambda: fit_forecaster("last", SpeedSeries([[np.nan]], MONDAY)), "no speed"),
        (lambda: fitted("last").predict(simulated(1, 3)), "3 roads, and the model 8"),
        (lambda: fitted("last").predict(simulated(1, step_s=600)), "steps of 600 s"),
        (lambda: fitted("last").predict_band(SERIES), "no percentiles"),
    ],
)
def test_misuse_is_explained(call, message):
    with pytest.raises(InvalidInput, match=message):
        call()


def test_a_forest_for_each_of_too_many_roads_is_refused():
    with pytest.raises(LimitExceeded, match="1,000 roads for random_forest"):
        fit_forecaster("random_forest", simulated(0.1, 1001))


def test_a_newer_or_damaged_file_is_refused():
    content = storage.forecaster_bytes(fitted("starima"))
    arrays = unpacked(storage.KIND, storage.VERSION, content)
    with pytest.raises(InvalidInput, match="upgrade"):
        storage.read_forecaster(packed(storage.KIND, storage.VERSION + 1, arrays))
    del arrays["model.coefficients"]
    for damaged in (content[:-100], packed(storage.KIND, storage.VERSION, arrays)):
        with pytest.raises(InvalidInput, match=r"model\.npz.* is damaged"):
            storage.read_forecaster(damaged, "model.npz")
