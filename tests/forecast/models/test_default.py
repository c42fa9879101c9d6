import numpy as np
import pytest

from ebbway import SpeedSeries, fit_forecaster
from ebbway.forecast.models import default
from ebbway.forecast.models.storage import forecaster_bytes, read_forecaster
from ebbway.forecast.models.validation import retrained, rmse_kmh, scored, spread_lengths
from tests.forecast.models.traffic import MONDAY, line_of, simulated

KINDS_OF_DATA = {
    "dense": ({"days": 5, "roads": 12}, True),
    "no neighbours": ({"days": 5, "roads": 12}, False),
    "sparse probes": ({"days": 5, "roads": 60, "seen": 0.1, "noise": 0.2}, True),
    "one road": ({"days": 10, "roads": 1}, False),
    "hourly": ({"days": 28, "step_s": 3600}, True),
    "by the minute": ({"days": 3, "roads": 4, "step_s": 60}, True),
    "a day and a half": ({"days": 2}, True),
}


def scores_on(series, name, adjacency):
    split = len(series) * 3 // 4
    model = fit_forecaster(name, series.part(0, split), adjacency, 6, **({"networks": 2} if name == "default" else {}))
    return scored(model, series, spread_lengths(series, split))


@pytest.mark.parametrize("kind", KINDS_OF_DATA)
def test_it_beats_the_baselines_and_its_band_holds(kind):
    options, linked = KINDS_OF_DATA[kind]
    series = simulated(**options)
    adjacency = line_of(series.road_count) if linked else None
    own, last, typical = (scores_on(series, name, adjacency) for name in ("default", "last", "typical"))
    assert own.rmse_kmh() < min(last.rmse_kmh(), typical.rmse_kmh())
    assert 0.68 < own.coverage() < 0.92


def test_with_little_history_a_deviation_fades():
    history = simulated(0.25)
    model = fit_forecaster("default", history, line_of(8))
    jammed = SpeedSeries(history.speeds_kmh[-6:] / 3, history.time_of(len(history)))
    band = model.predict_band(jammed)
    assert model.falls_back
    assert (band.speeds_kmh[0] < 0.6 * model.basis.typical.mean_kmh).all()
    assert (np.diff(band.speeds_kmh, axis=0) > 0).all()
    assert ((band.low_kmh < band.speeds_kmh) & (band.speeds_kmh < band.high_kmh)).all()


def test_many_probes_move_the_forecast_more_than_one():
    noisy = simulated(1, noise=0.2)
    model = fit_forecaster("default", SpeedSeries(noisy.speeds_kmh, MONDAY, counts=np.ones((288, 8))))
    one, many = (model.predict(SpeedSeries(np.full((1, 8), 10), MONDAY, counts=np.full((1, 8), n))) for n in (1, 20))
    assert (many < one).all()


def test_roads_outside_the_training_sample_are_warned_by_their_leaders(monkeypatch):
    monkeypatch.setattr(default, "MOST_SAMPLED_ROADS", 8)
    monkeypatch.setattr(default, "FEWEST_TREE_EXAMPLES", 1000)
    series = simulated(4, 40)
    model = fit_forecaster("default", series.part(0, 864), line_of(40), 2)
    fading = default.Default(model.basis, model.fallback, None)
    assert len(model.learned.trees) == 2
    np.testing.assert_array_equal(read_forecaster(forecaster_bytes(model)).predict(series), model.predict(series))
    assert rmse_kmh(model, series, 864) < 0.8 * rmse_kmh(fading, series, 864)
    np.testing.assert_array_equal(model.predict(series), model.predict(series.latest(24)))


def test_the_same_history_gives_the_same_model():
    series = simulated(3, 4)
    first, second = (fit_forecaster("default", series, line_of(4), 2, networks=1) for _ in range(2))
    assert not first.falls_back
    np.testing.assert_array_equal(first.predict(series), second.predict(series))


def test_a_new_model_is_taken_only_if_it_validates_better():
    series, adjacency = simulated(4), line_of(8)
    young = retrained(None, series.part(0, 50), adjacency, horizon_steps=3)
    assert retrained(young, series.part(0, 55), adjacency) is young  # too little is new to judge by
    grown = retrained(young, series.part(0, 1000), adjacency)
    assert grown is not young
    assert grown.horizon_steps == 3
    assert retrained(grown, series.latest(152), adjacency) is grown  # half a day teaches less
